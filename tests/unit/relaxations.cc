#include "random_fields.h"

#include <zzheat/solve/exponential_step.h>

#include <gtest/gtest.h>

#include <cmath>

namespace zzheat::testing {
namespace {

/// A slab from 0 to 1 starts at 0. Its left side is held at 1, and its right side is insulated.
double slab(double x, double t) {
  double sum = 1;
  for (int n = 1; n < 4000; n += 2)
    sum -= 4 / (n * M_PI) * std::sin(n * M_PI * x / 2) * std::exp(-square(n * M_PI / 2) * t);
  return sum;
}

TEST(Relaxations, TheModesSolveTheDiscreteEquationAndConserveHeat) {
  for (const Overrides &mesh : {distorted_mesh(2, 3, 1), simplex_mesh(3, 2, 2, 0.02)}) {
    const Problem problem(make_case(
        mesh + Overrides{"Material/Source=30*x*y", "Material/Capacity=1 + x",
                         "Boundary/Transfer coefficient=4", "Boundary/Ambient temperature=y"}));
    const auto system = uniform_mesh(problem, 3, 0);
    const Space &space = system->d.space;
    const Level start{0, std::make_shared<Field>(space.constant(2)), {}};
    const Relaxed found =
        relax(*system, {0, {0.1}, 1e-7, start.field, Basis(system->d), {}, {}}, {});
    EXPECT_LT(found.solves, 40);

    // Richardson's extrapolation of two marches, each of second order.
    std::vector<Field> marched;
    for (const int steps : {100, 200}) {
      Reconstruction past{{start}};
      for (int n = 0; n < steps; ++n) {
        const double to = 0.1 * (n + 1) / steps;
        past = take_step(*system, past, {past.levels[0].time, to, to}, std::min(n + 1, 2), {},
                         {0, 1e-6})
                   .solution;
      }
      marched.push_back(past.newest());
    }
    const Field exact = plus(scaled(4.0 / 3, marched[1]), -1.0 / 3, marched[0]);
    EXPECT_LT(magnitude(world(), plus(found.relaxation.at(0.1), -1, exact)), 1e-5);

    const Step step = exponential_step(*system, std::make_shared<Relaxation>(found.relaxation),
                                       start, {0, 0.03, 0.03}, {});
    EXPECT_NEAR(space.sum(step.residual), 0, 1e-9);
    EXPECT_NEAR(space.sum(mean_of(*system, step, {}).residual), 0, 1e-9);
  }
}

TEST(Relaxations, EveryRowOfASuddenStartLiesWithinItsBar) {
  for (const Overrides &shape : {Overrides{"Dimension=1", "Output/Probes=0.05"},
                                 {"Output/Probes=0.05, 0.3"},
                                 {"Output/Probes=0.05, 0.3", "Space/Cells=simplices"}})
    for (const std::string outputs :
         {"Output/Times=", "Output/Times=0.001, 0.03, 0.031", "Output/Interval=0.01"}) {
      SCOPED_TRACE(shape.back() + ", " + outputs);
      const Summary run = solve(shape + Overrides{"Boundary left/Temperature=1",
                                                  "Accuracy/Probe tolerance=1e-3", outputs});
      EXPECT_EQ(run.status, Status::finished);
      EXPECT_EQ(run.order, 0);
      EXPECT_LT(run.steps, 30);
      EXPECT_LE(run.quantities[0].worst, 1e-3);
      const auto times = column("quantities.csv", "time"),
                 values = column("quantities.csv", "probe_1"),
                 bars = column("quantities.csv", "probe_1_error");
      for (std::size_t row = 1; row < times.size(); ++row)
        EXPECT_NEAR(values[row], slab(0.05, times[row]), bars[row]) << times[row];
    }
}

TEST(Relaxations, ALargeMeshGivesNoBarsLongBeforeTheFirstOutput) {
  const Summary run =
      solve(fixed_mesh(2, 7) + Overrides{"Boundary left/Temperature=1", "Output/Probes=0.05, 0.3",
                                         "Time/End=0.01", "Accuracy/Probe tolerance=1e-3"});
  EXPECT_EQ(run.status, Status::finished);
  const auto times = column("quantities.csv", "time"), values = column("quantities.csv", "probe_1"),
             bars = column("quantities.csv", "probe_1_error");
  for (std::size_t row = 1; row < times.size(); ++row)
    if (times[row] < 0.00251) // an empty entry is read as zero
      EXPECT_EQ(bars[row], 0) << times[row];
    else
      EXPECT_NEAR(values[row], slab(0.05, times[row]), bars[row]) << times[row];
  const QuantityResult &probe = run.quantities[0];
  EXPECT_NEAR(probe.lowest.value, 0, probe.lowest.error);
  EXPECT_NEAR(probe.highest.value, slab(0.05, 0.01), probe.highest.error);
  EXPECT_LT(probe.highest.error, 2e-3);
}

TEST(Relaxations, TheHeatsBalanceAcrossABreakpoint) {
  const Summary run = solve({"Boundary left/Temperature=1", "Boundary right/Heat flux=3",
                             "Material/Source=2", "Time/End=0.01", "Time/Breakpoints=0.004",
                             "Output/Probes=0.1, 0.5", "Accuracy/Probe tolerance=1e-4"});
  EXPECT_EQ(run.order, 0);
  EXPECT_NEAR(run.defect(), 0, 1e-11);
  EXPECT_NEAR(run.heats.sources, 0.02, 1e-12);
  // In a half-space the source drives (4/3) q t^1.5 / √π out through the wall.
  EXPECT_NEAR(run.heats_through[0], (0.2 - 8e-3 / 3) / std::sqrt(M_PI), 1e-4);
  EXPECT_NEAR(run.heats_through[1], 0.03, 1e-12);
  EXPECT_NEAR(run.flows[0].second, (10 - 0.4) / std::sqrt(M_PI), 0.02);
}

TEST(Relaxations, ACaseThatTheyCannotServeTakesSteps) {
  const Overrides wall{"Dimension=1", "Boundary left/Temperature=1", "Output/Probes=0.5",
                       "Accuracy/Probe tolerance=0.01"};
  for (const std::string key :
       {"Material/Source=t", "Material/Conductivity=1 + u", "Accuracy/Hold at=all times",
        "Time/Highest order=3", "Accuracy/Relative tolerance=0.3", "Output/Peak temperature=true",
        "Quantity q/Kind=heat"})
    EXPECT_GT(solve(wall + Overrides{key}).order, 0) << key;
}

} // namespace
} // namespace zzheat::testing
