#pragma once

#include <array>
#include <cstdint>
#include <tuple>

namespace zzheat {

/// The deepest level of refinement in each dimension.
constexpr int deepest_level(int dim) { return dim == 1 ? 36 : (dim == 2 ? 28 : 17); }

/// Where a cell lies in the forest. The ranks hold consecutive stretches of the order that `<`
/// gives.
struct Address {
  std::uint64_t path; ///< the child taken at each level, from the highest bits down
  std::int32_t tree, level;

  /// The length of the cell's stretch of paths.
  std::uint64_t extent(int dim) const {
    return std::uint64_t(1) << dim * (deepest_level(dim) - level);
  }
  Address child(int number, int dim) const {
    return {path + number * (extent(dim) >> dim), tree, level + 1};
  }
  /// The child taken at a level from 1 to this cell's.
  int branch(int at_level, int dim) const {
    return int(path >> dim * (deepest_level(dim) - at_level)) & ((1 << dim) - 1);
  }
  /// A corner, in the reference coordinates of the tree.
  std::array<double, 3> corner(int number, int dim) const {
    std::array<double, 3> result{};
    for (int d = 0; d < dim; ++d) {
      result[d] = number >> d & 1;
      for (int at = level; at > 0; --at)
        result[d] = (result[d] + (branch(at, dim) >> d & 1)) / 2;
    }
    return result;
  }
  /// The last of its deepest descendants.
  Address last(int dim) const { return {path + extent(dim) - 1, tree, deepest_level(dim)}; }
  bool operator<(const Address &other) const {
    return std::tie(tree, path) < std::tie(other.tree, other.path);
  }
};

} // namespace zzheat
