#pragma once

#include <zzheat/base/pack.h>
#include <zzheat/discrete/numbering.h>

namespace zzheat {

/// The hanging nodes in dense blocks: those of one face or edge, which have the same masters.
/// Unused lanes point to the entry `spare`.
class HangingBlocks {
public:
  HangingBlocks(const HangingNodes &hanging, Index spare);

  /// Gives each hanging node the value that its masters imply.
  void interpolate(double *field) const;
  /// Moves the sum at each hanging node to its masters. The spare entry must be finite.
  void distribute(double *sums) const;

private:
  struct Block {
    int masters, packs;
  };
  /// Hands each block to `task`, with room for the values of its nodes.
  template <typename Task> void for_each(Task task) const;

  std::vector<Block> blocks;
  std::vector<Index> masters, nodes; ///< block by block
  std::vector<Pack> weights;         ///< in a block, master by master
};

} // namespace zzheat
