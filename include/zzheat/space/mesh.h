#pragma once

#include <zzheat/problem/problem.h>
#include <zzheat/space/cells.h>

#include <memory>

namespace zzheat {

/// Each hanging node is a weighted sum of its masters, in compressed rows.
struct HangingNodes {
  std::vector<Index> nodes, starts{0}, masters;
  std::vector<double> weights;
};

/// The nodes of continuous elements on this rank's cells: the owned ones, then the ghosts.
struct Numbering {
  std::uint64_t global_count = 0;
  Index owned = 0, ghosts = 0;
  std::vector<Index> of_cells; ///< cell by cell, the first direction running fastest
  HangingNodes hanging;
  Halo halo;
};

/// Nodal values cell by cell, with no continuity between the cells.
using CellField = std::vector<double>;

/// A field that is carried to the next mesh, and how a parent gets it from its children.
struct Cargo {
  CellField values;
  Transfer restriction;
};

enum class Fate : std::uint8_t { kept, refined, coarsened };

/// The distributed forest of quadtrees or octrees. It keeps deal.II out of the other headers.
class Mesh {
public:
  static std::unique_ptr<Mesh> create(const Problem &problem, int refinements);

  Mesh() = default;
  Mesh(const Mesh &) = delete;
  Mesh &operator=(const Mesh &) = delete;
  virtual ~Mesh() = default;

  virtual const Cells &cells() const = 0;
  virtual Numbering number(int degree) const = 0;

  /// Refines each cell to its target level, coarsens by one level the families that all want it,
  /// restores the 2:1 balance and shares the cells out again. Returns the fate of the old cells.
  virtual std::vector<Fate> adapt(const std::vector<int> &targets, int degree,
                                  std::vector<Cargo> &cargo) = 0;
};

} // namespace zzheat
