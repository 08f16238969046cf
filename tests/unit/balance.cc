#include "cases.h"

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

TEST(Balance, ClosesWithEveryKindOfBoundary) {
  const Overrides physics{"Initial temperature=300 + 10*x",
                          "Material/Source=50*exp(-50*((x - t)^2 + (y - 0.5)^2))",
                          "Boundary west/Temperature=300 + 5*sin(6*t)",
                          "Boundary east/Heat flux=20*(t < 0.4)",
                          "Boundary/Transfer coefficient=3",
                          "Boundary/Ambient temperature=290",
                          "Accuracy/Relative tolerance=0.05"};
  for (const int dim : {2, 3})
    for (const char *capacity : {"Material/Capacity=exp(x)", "Material/Capacity=1 + t*y"}) {
      const Summary run = solve(distorted_mesh(dim, 2, 7) + physics + Overrides{capacity});
      EXPECT_GT(run.mesh_changes, 0);
      EXPECT_LT(std::abs(run.defect()),
                1e-9 * (std::abs(run.heats.sources) + std::abs(run.heats.boundaries)));
    }
}

TEST(Balance, FlowsStayApartWhereBoundariesMeet) {
  const Summary run =
      solve(fixed_mesh(3, 3) + Overrides{"Definitions=w=exp(x)*sin(y)", "Time/Steady state=true",
                                         "Boundary/Temperature=w", "Boundary right/Temperature=w",
                                         "Boundary top/Temperature=w"});
  EXPECT_NEAR(run.flows[1].second, M_E * (1 - std::cos(1)), 1e-6);
  EXPECT_NEAR(run.flows[2].second, (M_E - 1) * std::cos(1), 1e-6);
}

TEST(Balance, TheHeatStaysWhileTheMeshCoarsens) {
  const Summary run = solve({"Initial temperature=exp(-2000*((x - 0.3)^2 + (y - 0.6)^2))",
                             "Material/Capacity=1 + sin(x)"});
  const auto heat = column("steps.csv", "heat_content");
  EXPECT_LT(4 * run.cells.last, run.cells.largest);
  EXPECT_NEAR(heat.back() / heat.front(), 1, 1e-10);
}

TEST(Balance, TheInitialTemperatureHoldsItsHeat) {
  const Summary run = solve(
      {"Initial temperature=(x - 0.4)^2 + (y - 0.5)^2 < 0.04", "Accuracy/Relative tolerance=0.1"});
  EXPECT_NEAR(run.mean, 0.04 * M_PI, 1e-4);
}

} // namespace
} // namespace zzheat::testing
