#include <zzheat/discrete/polynomials.h>
#include <zzheat/simplex/quadrature.h>

#include <cmath>
#include <deal.II/base/quadrature_lib.h>

namespace zzheat {
namespace {

template <int dim> SimplexRule symmetric_rule(int half_degree) {
  const dealii::QWitherdenVincentSimplex<dim> given(half_degree, false);
  SimplexRule rule;
  for (unsigned q = 0; q < given.size(); ++q) {
    Weights &at = rule.points.emplace_back(Weights{1});
    for (int d = 0; d < dim; ++d)
      at[0] -= at[d + 1] = given.point(q)[d];
    rule.weights.push_back(dim * (dim - 1) * given.weight(q));
  }
  return rule;
}

/// Gauss's rule for the weight (α + 1)(1 − x)^α on [0, 1], by Golub and Welsch's eigenproblem.
Rule gauss_jacobi(int points, int alpha) {
  if (alpha == 0)
    return gauss(points);
  Matrix recurrence(points, points);
  for (int k = 0; k < points; ++k) {
    const double s = 2 * k + alpha;
    recurrence(k, k) = -alpha * alpha / (s * (s + 2));
    if (k > 0)
      recurrence(k, k - 1) = recurrence(k - 1, k) =
          2 * k * (k + alpha) / (s * std::sqrt(s * s - 1));
  }
  const Eigenpairs pairs = eigenpairs(recurrence, diagonal(std::vector<double>(points, 1)));
  Rule rule;
  for (int k = 0; k < points; ++k) {
    rule.points.push_back((1 + pairs.values[k]) / 2);
    rule.weights.push_back(square(pairs.vectors(k, 0)));
  }
  return rule;
}

} // namespace

SimplexRule simplex_gauss(int dim, int half_degree) {
  if (dim == 2 && half_degree <= 7)
    return symmetric_rule<2>(half_degree);
  if (dim == 3 && half_degree <= 5)
    return symmetric_rule<3>(half_degree);
  const int n = half_degree + 1;
  const std::array<Rule, 3> lines{gauss(n), gauss_jacobi(n, 1), gauss_jacobi(n, 2)};
  SimplexRule rule;
  for (int i = 0; i < power(n, dim); ++i) {
    Point in_cube{};
    double weight = 1;
    for (int d = 0; d < dim; ++d) {
      in_cube[d] = lines[d].points[i / power(n, d) % n];
      weight *= lines[d].weights[i / power(n, d) % n];
    }
    rule.points.push_back(collapsed(in_cube, dim));
    rule.weights.push_back(weight);
  }
  return rule;
}

} // namespace zzheat
