#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/simplex/roots.h>
#include <zzheat/simplex/topology.h>

namespace zzheat {

constexpr int deepest_level_in(int dim) { return dim == 2 ? 28 : 17; }

/// This rank's part of a conforming mesh of triangles or tetrahedra, which nobody changes.
class SimplexMesh {
public:
  using Ptr = std::shared_ptr<const SimplexMesh>;

  static Ptr uniform(const Problem &problem, int refinements);
  /// The ranks hold consecutive stretches of the cells, which are shared out anew.
  static Ptr of(const Problem &problem, std::vector<Address> ordered);
  /// The cells are in order, and the roots are theirs.
  SimplexMesh(const Problem &problem, const std::vector<Address> &ordered, const Roots &roots);

  std::vector<Address> addresses; ///< in order, but that cells of one kind keep together
  std::vector<std::array<int, 4>> root_vertices; ///< of each cell's tree
  Topology topology;
  Cells cells;
  /// The faces on contacts, from each side; their `group` is the contact. Each is turned so that
  /// its vertices are in the order of their names, as on the other side.
  std::vector<Batch> contacts;
};

/// The cell in one lane; on the boundary it is turned, so that its last vertex is opposite the
/// face.
SimplexMap map_of(const Batch &batch, int lane, int dim);
/// Puts a cell into the lanes from `first` to before `end`.
void place(const SimplexMap &map, int first, int end, Batch &batch);

} // namespace zzheat
