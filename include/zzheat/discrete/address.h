#pragma once

#include <cstdint>
#include <tuple>

namespace zzheat {

/// How a tree divides: each cell has 2^bits children, down to a depth.
struct Branching {
  int bits, depth;
};

/// Where a cell lies in the trees that grow from the coarse cells. The ranks hold consecutive
/// stretches of the order that `<` gives.
struct Address {
  std::uint64_t path; ///< the child taken at each level, from the highest bits down
  std::int32_t tree, level;

  /// The length of the cell's stretch of paths.
  std::uint64_t extent(Branching b) const { return std::uint64_t(1) << b.bits * (b.depth - level); }
  Address child(int number, Branching b) const {
    return {path + number * (extent(b) >> b.bits), tree, level + 1};
  }
  Address ancestor(int at_level, Branching b) const {
    return {path & ~(Address{0, 0, at_level}.extent(b) - 1), tree, at_level};
  }
  /// The child taken at a level from 1 to this cell's.
  int branch(int at_level, Branching b) const {
    return int(path >> b.bits * (b.depth - at_level)) & ((1 << b.bits) - 1);
  }
  /// The last of its deepest descendants.
  Address last(Branching b) const { return {path + extent(b) - 1, tree, b.depth}; }

  bool operator<(const Address &other) const {
    return std::tie(tree, path) < std::tie(other.tree, other.path);
  }
};

} // namespace zzheat
