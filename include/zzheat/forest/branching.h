#pragma once

#include <zzheat/discrete/address.h>

#include <array>

namespace zzheat {

/// The deepest level of refinement in each dimension.
constexpr int deepest_level(int dim) { return dim == 1 ? 36 : (dim == 2 ? 28 : 17); }
constexpr Branching branching_in(int dim) { return {dim, deepest_level(dim)}; }

/// A corner of a cell, in the reference coordinates of its tree.
inline std::array<double, 3> corner_of(const Address &cell, int number, int dim) {
  std::array<double, 3> result{};
  for (int d = 0; d < dim; ++d) {
    result[d] = number >> d & 1;
    for (int at = cell.level; at > 0; --at)
      result[d] = (result[d] + (cell.branch(at, branching_in(dim)) >> d & 1)) / 2;
  }
  return result;
}

} // namespace zzheat
