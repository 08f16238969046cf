#include "cases.h"

#include <zzheat/base/text.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

TEST(Schemes, KeepTheirOrderWithMovingBoundaryTemperatures) {
  for (const int order : {1, 2}) {
    const Overrides problem =
        fixed_mesh(2, 1) +
        Overrides{"Manufactured solution=sin(3*t) * (1 + x^2 - x*y)", "Material/Capacity=1 + t",
                  order == 1 ? "Time/Scheme=backward Euler" : "Time/Scheme=second order"};
    const Summary coarse = solve(problem + fixed_steps(1.0 / 200)),
                  fine = solve(problem + fixed_steps(1.0 / 400));
    EXPECT_NEAR(std::log2(coarse.error->l2 / fine.error->l2), order, 0.1);
    EXPECT_NEAR(std::log2(coarse.estimate.time / fine.estimate.time), order, 0.15);
  }
}

TEST(Schemes, DampWhatALongStepCannotFollow) {
  const Summary run =
      solve(fixed_mesh(3, 2) + fixed_steps(1e4) +
            Overrides{"Initial temperature=1", "Boundary/Temperature=0", "Time/End=4e4"});
  EXPECT_LT(std::max(run.highest, -run.lowest), 1e-10);
}

TEST(Schemes, StepsLandOnEveryStopWithoutSlivers) {
  for (const std::string control : {"automatic", "explicit", "implicit"}) {
    solve({"Time/Step control=" + control, "Time/Breakpoints=0.3001", "Output/Times=0.55",
           "Time/End=0.9", "Time/Maximum step=0.05"},
          example("gaussian"));
    const auto times = column("steps.csv", "time"), steps = column("steps.csv", "step_size");
    for (const double stop : {0.3001, 0.55, 0.9}) {
      const std::size_t i = std::find(times.begin(), times.end(), stop) - times.begin();
      EXPECT_GT(steps.at(i), 0.4 * steps.at(i - 1)) << control;
    }
    EXPECT_EQ(times.back(), 0.9);
    EXPECT_LE(*std::max_element(steps.begin(), steps.end()), 0.05 + 1e-9);
  }
}

TEST(Schemes, FixedStepsEndExactly) {
  solve(fixed_steps(0.3), example("gaussian"));
  EXPECT_EQ(column("steps.csv", "time"), (std::vector<double>{0.3, 0.6, 0.9, 1}));
  EXPECT_EQ(solve(fixed_steps(0.1), example("gaussian")).steps, 10);
}

TEST(Schemes, EveryCombinationMeetsItsTolerance) {
  for (const std::string strategy : {"automatic", "coarsen then refine"})
    for (const std::string control : {"automatic", "explicit", "implicit"})
      for (const std::string transfer : {"projection", "interpolation"}) {
        const Summary run =
            solve({"Manufactured solution=exp(-50*((x - 0.3 - 0.4*t)^2 + (y - 0.5)^2))",
                   "Accuracy/Relative tolerance=0.03", "Space/Strategy=" + strategy,
                   "Time/Step control=" + control, "Space/Transfer=" + transfer});
        EXPECT_EQ(run.status, Status::finished) << joined({strategy, control, transfer});
        EXPECT_LE(run.error->total, run.tolerance) << joined({strategy, control, transfer});
        EXPECT_TRUE(control != "explicit" || run.rejected_steps == 0);
      }
}

/// A heater on a cooled plate, in units in which a metre is `metre` and 0 °C is `zero`.
Summary heater(double metre, double zero) {
  return solve(
      {"Definitions=m=" + to_text(metre) + ", T0=" + to_text(zero),
       "Geometry/Upper corner=0.1*m, 0.05*m", "Initial temperature=T0 + 20",
       "Material/Capacity=4e6/m^3", "Material/Conductivity=(40 + 100*x/m)/m",
       "Material/Source=1e8/m^3 * exp(-((x/m - 0.03 - t/2000)^2 + (y/m - 0.02)^2)/0.005^2)",
       "Boundary left/Temperature=T0 + 20", "Boundary top/Transfer coefficient=2000/m^2",
       "Boundary top/Ambient temperature=T0 + 5", "Time/End=60"});
}

TEST(Schemes, UnitsAndOffsetsChangeNothing) {
  const Summary celsius = heater(1, 0);
  for (const auto &[metre, zero] : {std::pair(1.0, 273.15), std::pair(1000.0, 0.0)}) {
    const Summary other = heater(metre, zero);
    EXPECT_NEAR(double(other.unknowns.sum) / double(celsius.unknowns.sum), 1, 0.05);
    EXPECT_NEAR(double(other.steps) / celsius.steps, 1, 0.05);
    EXPECT_NEAR(other.highest - zero, celsius.highest, 0.05);
  }
}

TEST(Schemes, AWallTakesTheSameWorkWhateverItsSizeAndOffset) {
  for (const std::string kind : {"Temperature", "Ambient temperature"})
    for (const std::string norm : {"energy", "maximum"}) {
      const auto wall = [&](const std::string &definitions) {
        return solve({"Definitions=" + definitions, "Geometry/Upper corner=L, L",
                      "Material/Conductivity=L^2", "Initial temperature=offset",
                      "Boundary left/" + kind + "=offset + 50*t*sin(pi*y/L)",
                      "Accuracy/Norm=" + norm,
                      kind == "Temperature" ? "Boundary left/Transfer coefficient="
                                            : "Boundary left/Transfer coefficient=20*L"});
      };
      const Summary small = wall("L=1, offset=20"), large = wall("L=1024, offset=293.15");
      EXPECT_NEAR(double(large.unknowns.sum) / double(small.unknowns.sum), 1, 0.01) << kind << norm;
      EXPECT_EQ(large.solves, small.solves) << kind << norm;
    }
}

} // namespace
} // namespace zzheat::testing
