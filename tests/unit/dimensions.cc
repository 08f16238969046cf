#include "cases.h"

#include <gtest/gtest.h>

#include <zzheat/simulation/simulation.h>

namespace zzheat::testing {
namespace {

TEST(Dimensions, ALineHasMaterialsConvectionAndItsSeriesResistance) {
  const Summary run = solve({"Dimension=1", "Geometry/Subdivisions=4", "Material b/Region=x > 0.75",
                             "Material b/Conductivity=0.1", "Boundary left/Temperature=100",
                             "Boundary right/Transfer coefficient=2",
                             "Boundary right/Ambient temperature=25", "Time/Steady state=true"});
  EXPECT_NEAR(run.flows[0].second, 75 / (0.75 + 2.5 + 0.5), 1e-7);
  EXPECT_NEAR(run.flows[1].second, -run.flows[0].second, 1e-9);
}

TEST(Dimensions, ALineFollowsAFrontWithEveryStrategy) {
  for (const std::string strategy : {"automatic", "coarsen then refine", "explicit",
                                     "semi-implicit", "implicit A", "implicit B"}) {
    const Summary run =
        solve({"Dimension=1", "Manufactured solution=tanh(80*(x - 0.2 - 0.6*t))",
               "Material/Conductivity=0.1 + x", "Space/Degree=3", "Space/Strategy=" + strategy});
    EXPECT_LE(run.error->total, run.tolerance) << strategy;
    EXPECT_NEAR(run.estimate.total / run.error->total, 1.2, 0.4) << strategy;
    EXPECT_LT(run.cells.largest, 60U) << strategy;
    EXPECT_LT(std::abs(run.defect()), 1e-9) << strategy;
  }
}

TEST(Dimensions, ASolidCylinderMeetsItsToleranceOnTheAxis) {
  for (const char *degree : {"Space/Degree=2", "Space/Degree=5"}) {
    const Summary run = solve({"Geometry/Axisymmetric=true", "Material/Conductivity=2; 1", degree,
                               "Manufactured solution=exp(-60*(x^2 + (y - 0.3 - 0.4*t)^2))"});
    EXPECT_LE(run.error->total, run.tolerance);
    EXPECT_NEAR(run.estimate.total / run.error->total, 1.2, 0.3);
    EXPECT_NEAR(run.volume, M_PI, 1e-12);
    EXPECT_LT(std::abs(run.defect()), 1e-10);
  }
}

TEST(Dimensions, AHeatedWireHasItsParabolaAndItsFlow) {
  const Summary run =
      solve({"Geometry/Axisymmetric=true", "Material/Source=4", "Boundary right/Temperature=0",
             "Exact solution=1 - x^2", "Time/Steady state=true"});
  EXPECT_LT(run.error->maximum, 1e-6);
  EXPECT_NEAR(run.flows[0].second, -4 * M_PI, 1e-9);
}

TEST(Dimensions, TheNafemsCylinderHasItsPublishedTemperature) {
  const Summary run = solve({}, example("nafems-axisymmetric"));
  EXPECT_NEAR(run.probes[0], 332.97, 0.05);
  EXPECT_NEAR(run.flows[0].second, 5e5 * 2 * M_PI * 0.02 * 0.06, 1e-6);
}

TEST(Dimensions, TheAquiferGivesUpWhatIsPumped) {
  const Summary run = solve({"Boundary right/Temperature=", "Accuracy/Relative tolerance=2e-3"},
                            example("aquifer"));
  EXPECT_NEAR(run.heats.stored, -10 * std::sqrt(M_PI) * (1 + std::erf(1)), 0.1);
  EXPECT_LT(std::abs(run.defect()), 1e-9);
}

TEST(Dimensions, TheAquiferIsFinestAtTheEndsOfTheScreen) {
  Simulation simulation(make_case({"Accuracy/Relative tolerance=1e-4"}, example("aquifer")),
                        world());
  while (simulation.summary.time < 1)
    simulation.step();
  const Frame frame = simulation.frame(simulation.summary.time);
  const auto deepest_near = [&frame](double y) {
    int level = 0;
    for (std::size_t c = 0, n = frame.nodes_per_cell(); c < frame.cells.size(); ++c)
      if (std::abs((frame.positions[3 * c * n + 1] + frame.positions[3 * (c + 1) * n - 2]) / 2 -
                   y) < 10)
        level = std::max(level, int(frame.cells[c].level));
    return world().max(level);
  };
  EXPECT_GT(deepest_near(25), deepest_near(50));
  EXPECT_GT(deepest_near(75), deepest_near(50));
}

} // namespace
} // namespace zzheat::testing
