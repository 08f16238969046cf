#pragma once

#include <zzheat/discrete/address.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// A cell of the coarse mesh, with all that its descendants need to know of it.
struct Root {
  SimplexMap map;
  std::array<int, 4> vertices;
  int material;
  /// Opposite each vertex: the number of the boundary's face, and its section; −1 for none.
  std::array<int, 4> faces, sections;
  std::array<double, 4> exponents{1, 1, 1, 1}; ///< of the bottlenecks at its vertices
  int level = 0;                               ///< that it counts as
};

/// By the number of its tree.
using Roots = std::function<Root(int)>;

/// Those of some cells, which are in order. They come from the ranks that hold them. Collective.
Roots roots_of(const Problem &problem, const std::vector<Address> &cells);

} // namespace zzheat
