#include "travelling.h"

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

TEST(MeshChanges, ThePredictedLossIsTheMeasuredOne) {
  for (const std::string dimension : {"Dimension=2", "Dimension=3"})
    for (int degree = 1; degree <= 4; ++degree)
      // Interpolation affects no neighbour when all cells coarsen; projection, when there is none.
      for (const Transfer transfer : {Transfer::interpolation, Transfer::projection}) {
        Travelling field({dimension, "Material/Capacity=3"}, degree,
                         transfer == Transfer::projection ? 1 : 2);
        const auto [predicted, reported, measured] = round_trip(field, transfer);
        EXPECT_NEAR(predicted, measured, 1e-12 * measured);
        EXPECT_NEAR(reported, measured, 1e-12 * measured);
      }
}

TEST(MeshChanges, TheReportedLossIncludesTheNeighbours) {
  Travelling field({}, 2, 3);
  const auto [predicted, reported, measured] = round_trip(field, Transfer::projection);
  EXPECT_LT(predicted, 0.99 * measured);
  EXPECT_NEAR(reported, measured, 1e-12 * measured);
}

TEST(MeshChanges, RefinementLosesNothing) {
  for (const int dim : {2, 3}) {
    Travelling field(distorted_mesh(dim, 2, 3), 2, 0);
    const double mass = world().total(field.norms().mass);
    EXPECT_LT(
        field.change(Transfer::interpolation, [](const Point &p) { return p[0] < 0.3 ? 2 : 0; })
            .mass,
        1e-25);
    EXPECT_NEAR(world().total(field.norms().mass), mass, (dim == 2 ? 1e-12 : 1e-5) * mass);
  }
}

TEST(MeshChanges, ProjectionKeepsTheHeat) {
  for (const int dim : {2, 3})
    for (const Transfer transfer : {Transfer::projection, Transfer::interpolation}) {
      Travelling field(distorted_mesh(dim, 2, 4) + Overrides{"Material/Capacity=exp(3*x)"}, 2, 2);
      const double heat = world().total(field.norms().heat);
      EXPECT_GT(field.change(transfer, [](const Point &p) { return p[1] > 0.8 ? 1 : -1; }).mass,
                1e-4);
      EXPECT_EQ(std::abs(world().total(field.norms().heat) - heat) < 1e-13 * heat,
                transfer == Transfer::projection);
    }
}

} // namespace
} // namespace zzheat::testing
