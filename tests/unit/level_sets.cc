#include <zzheat/discrete/box_polynomial.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {
namespace {

/// 1 − Σ ((x − centre)/radius)² in so many directions.
BoxPolynomial bump(int dim, const Point &centre, const Point &radii) {
  BoxPolynomial p{{3, dim > 1 ? 3 : 1, dim > 2 ? 3 : 1}, std::vector<double>(power(3, dim))};
  p.coefficients[0] = 1;
  for (int d = 0; d < dim; ++d) {
    p.coefficients[0] -= square(centre[d] / radii[d]);
    p.coefficients[power(3, d)] = 2 * centre[d] / square(radii[d]);
    p.coefficients[2 * std::size_t(power(3, d))] = -1 / square(radii[d]);
  }
  return p;
}

BoxPolynomial ones(int dim) {
  BoxPolynomial p = bump(dim, {}, {1, 1, 1});
  std::fill(p.coefficients.begin() + 1, p.coefficients.end(), 0);
  return p;
}

TEST(LevelSets, AnEllipsoidWithinOneCellHasItsVolumeAndItsSummit) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> place(-0.2, 0.2), radius(0.05, 0.3);
  for (int trial = 0; trial < 60; ++trial) {
    const int dim = 1 + trial % 3;
    const Point centre{place(random), place(random), place(random)},
        radii{radius(random), radius(random), radius(random)};
    const BoxPolynomial p = bump(dim, centre, radii);
    double volume = std::array{2.0, M_PI, 4 * M_PI / 3}[dim - 1];
    for (int d = 0; d < dim; ++d)
      volume *= radii[d];
    EXPECT_NEAR(integral_where_positive(p, ones(dim), gauss(6)), volume, 2e-4 * volume) << trial;
    EXPECT_NEAR(integral_where_positive(p, ones(dim), gauss(16)), volume, 1e-6 * volume) << trial;
    const Point top = climb(p, {0.5, -0.5, 0.5});
    for (int d = 0; d < dim; ++d)
      EXPECT_NEAR(top[d], centre[d], 1e-12);
  }
}

TEST(LevelSets, BothSidesOfAnyPolynomialFillTheCellAndNoPointExceedsItsReach) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> any(-1, 1);
  for (int trial = 0; trial < 40; ++trial) {
    const int dim = 2 + trial % 2;
    BoxPolynomial p = ones(dim), opposite = p, density = p;
    for (std::size_t i = 0; i < p.coefficients.size(); ++i)
      opposite.coefficients[i] = -(p.coefficients[i] = any(random) * (i == 0 ? 0.2 : 1));
    density.coefficients[2] = 12; // x² adds 1 to the integral
    EXPECT_NEAR(integral_where_positive(p, density, gauss(5)) +
                    integral_where_positive(opposite, density, gauss(5)),
                2, 1e-12);
    const Point at{any(random) / 2, any(random) / 2, any(random) / 2};
    EXPECT_LE(std::abs(p(at) - p.coefficients[0]), p.reach());
    EXPECT_NEAR(p.half(1, -1)(at), p({at[0], at[1] / 2 - 0.25, at[2]}), 1e-14);
    EXPECT_GE(p(climb(p, at)), p(at));
  }
}

} // namespace
} // namespace zzheat::testing
