#include "travelling.h"

#include <zzheat/simplex/simplex_discretization.h>

#include <gtest/gtest.h>

#include <numeric>

namespace zzheat::testing {
namespace {

const SimplexMesh &mesh_of(const Travelling &field) {
  return *dynamic_cast<const SimplexDiscretization &>(field.system->d).mesh;
}

/// Euler's number of a square or a cube is 1. A hanging vertex would open a slit, and change it.
double euler_number(const Discretization &d) {
  // The degree p has C(p − 1, k) nodes inside each entity of dimension k, which at p = 0 is (−1)^k.
  double sum = 0;
  for (int p = 1, binomial = d.space.dim + 1; p <= d.space.dim + 1; ++p) {
    sum += (p % 2 == 1 ? 1 : -1) * binomial *
           world().sum(double(d.with_degree(p)->space.numbering.owned));
    binomial = binomial * (d.space.dim + 1 - p) / (p + 1);
  }
  return sum;
}

/// The largest ratio of the principal stiffnesses of a cell.
double worst_shape(const Travelling &field) {
  const auto &stiffness = field.system->op->metrics.stiffness;
  double worst = 0;
  for (std::size_t c = 0; c < stiffness[0].size(); ++c)
    worst = std::max(worst, stiffness[0][c] / stiffness.back()[c]);
  return world().max(worst);
}

TEST(Bisection, RandomChangesKeepTheMeshConformingAndTheHeat) {
  for (const int dim : {2, 3}) {
    Travelling field(simplex_mesh(dim, 2, 7) +
                         Overrides{"Material/Capacity=1 + x", "Boundary/Heat flux=1"},
                     2, 1);
    const double heat = world().total(field.norms().heat);
    for (int pass = 0; pass < 6; ++pass) {
      field.change(Transfer::projection, [&](const Point &p) {
        return noise(p, pass) < (dim == 2 ? 0.1 : 0.005) ? 1 : -int(noise(p, 9) < 0.97);
      });
      const Discretization &d = field.system->d;
      Load surface = integrate_data(d, 0, {}).load;
      d.space.assemble(surface);
      EXPECT_NEAR(d.space.sum(surface), 2 * dim, 1e-11);
      EXPECT_NEAR(world().total(field.system->op->metrics.volume), 1, 1e-12);
      EXPECT_NEAR(world().total(field.norms().heat), heat, 1e-12);
      EXPECT_EQ(euler_number(d), 1);
    }
  }
}

TEST(Bisection, ShapesStopGettingWorseAndCoarseningReturnsToTheFile) {
  for (const int dim : {2, 3}) {
    Travelling field(simplex_mesh(dim, 2, 8), 1, 2);
    const double uniform = worst_shape(field);
    for (int pass = 0; pass < 8; ++pass)
      field.change(Transfer::interpolation, [&](const Point &p) {
        return int(std::hypot(p[0] - 0.3, p[1] - 0.6, dim == 3 ? p[2] - 0.4 : 0) <
                   std::ldexp(0.1, -pass));
      });
    const std::vector<int> &levels = mesh_of(field).cells.levels;
    EXPECT_GE(world().max(std::accumulate(levels.begin(), levels.end(), 0.0,
                                          [](double a, double b) { return std::max(a, b); })),
              8);
    EXPECT_LT(worst_shape(field), 4 * uniform);
    for (int pass = 0; pass < 30; ++pass)
      field.change(Transfer::interpolation, [](const Point &) { return -1; });
    EXPECT_EQ(field.system->d.cells.global_count, dim == 2 ? 8 : 48);
  }
}

TEST(Bisection, RefinementFollowsCurvedCellsAndLosesNothing) {
  for (const int dim : {2, 3}) {
    Travelling field(simplex_mesh(dim, 2, 3, 0.04), 3, 0);
    const double heat = world().total(field.norms().heat);
    EXPECT_LT(
        field.change(Transfer::interpolation, [](const Point &p) { return int(p[0] < 0.3); }).mass,
        1e-25);
    EXPECT_NEAR(world().total(field.norms().heat), heat, 1e-12);
    EXPECT_NEAR(world().total(field.system->op->metrics.volume), 1, 1e-12);
  }
}

TEST(Bisection, ThePredictedLossIsTheMeasuredOne) {
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= 4; ++degree) {
      Travelling field(simplex_mesh(dim, 1, degree) + Overrides{"Material/Capacity=3"}, degree, 2);
      const auto [predicted, reported, measured] = round_trip(field, Transfer::interpolation);
      EXPECT_NEAR(predicted, measured, 1e-11 * measured);
      EXPECT_NEAR(reported, measured, 1e-11 * measured);
    }
}

} // namespace
} // namespace zzheat::testing
