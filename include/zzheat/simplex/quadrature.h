#pragma once

#include <zzheat/input/simplex_map.h>

#include <vector>

namespace zzheat {

/// Points of a simplex. The weights of a quadrature are positive, and sum to 1.
struct SimplexRule {
  std::vector<Weights> points;
  std::vector<double> weights;

  int size() const { return int(points.size()); }
};

/// Exact for degree 2 · half_degree: Witherden and Vincent's symmetric rules as far as deal.II has
/// them, and beyond that Stroud's conical products.
SimplexRule simplex_gauss(int dim, int half_degree);

} // namespace zzheat
