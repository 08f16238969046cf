#pragma once

#include <zzheat/discrete/space.h>
#include <zzheat/simplex/element.h>
#include <zzheat/simplex/simplex_mesh.h>

namespace zzheat {

/// Continuous elements on a SimplexMesh. The nodes of a cell are those of its SimplexLattice.
class SimplexSpace final : public Space {
public:
  SimplexSpace(const SimplexMesh &mesh, int degree, Continuity continuity);

  const SimplexMesh &mesh;
  const SimplexElement &element;
};

/// Where the nodes lie in the cells that have one orientation, as Topology has it.
struct NodeLayout {
  struct Home {
    int size, subset; ///< of the vertices between which it lies, as in subsets_of
    int offset;       ///< among the nodes there
  };
  std::vector<Home> homes;
  std::array<std::vector<int>, 4>
      on_face; ///< opposite each vertex, in the order that both sides have
};

/// By the orientation.
struct NodeLayouts : std::array<NodeLayout, 256> {
  explicit NodeLayouts(const SimplexElement &element);
};

} // namespace zzheat
