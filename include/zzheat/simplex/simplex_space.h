#pragma once

#include <zzheat/base/prefetch.h>
#include <zzheat/discrete/space.h>
#include <zzheat/simplex/element.h>
#include <zzheat/simplex/simplex_mesh.h>

namespace zzheat {

/// Continuous elements on a SimplexMesh. The nodes of a cell are those of its SimplexLattice.
class SimplexSpace final : public Space {
public:
  SimplexSpace(const SimplexMesh &mesh, int degree, Continuity continuity);

  /// As `indices`, for a batch's id. A loop that needs no Batch saves a miss of the cache for each.
  const Index *indices_of(std::size_t batch) const { return &batch_indices[batch * nodes * lanes]; }
  bool is_large() const { return !cold_starts.empty(); }
  /// In a loop over the batches, starts to load what a later one will need of some fields or loads.
  template <typename... Vectors>
  [[gnu::always_inline]] void look_ahead(std::size_t batch, const Vectors &...vectors) const {
    if (batch + lead + 1 >= cold_starts.size())
      return;
    prefetch_beyond(batch_indices, batch * nodes * lanes, std::size_t(nodes) * lanes);
    for (Index i = cold_starts[batch + lead]; i < cold_starts[batch + lead + 1]; ++i)
      (__builtin_prefetch(&vectors[cold_nodes[i]]), ...);
  }

  const SimplexMesh &mesh;
  const SimplexElement &element;

private:
  static constexpr std::size_t lead = 3;
  /// For each batch, a node of each line of the cache that no recent batch has used. Empty on a
  /// small mesh.
  std::vector<Index> cold_starts, cold_nodes;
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
