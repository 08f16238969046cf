#include "bad_input.h"

#include <zzheat/base/text.h>
#include <zzheat/output/bounded_text.h>

namespace zzheat::testing {
namespace {

/// Settings of one section, given as "Key=value|Key=value".
Overrides quantity(const std::string &name, const std::string &keys) {
  Overrides result;
  for (const std::string &key : split(keys, '|'))
    result.push_back(("Quantity " + name).append("/").append(key));
  return result;
}

void expect_within(const Bounded &found, double truth, double uncertainty = 0) {
  EXPECT_NEAR(found.value, truth, found.error + uncertainty);
}

void expect_met(const Summary &run, const std::vector<double> &truths, double uncertainty = 0) {
  EXPECT_EQ(run.status, Status::finished) << joined(run.messages);
  ASSERT_EQ(run.quantities.size(), truths.size());
  for (std::size_t q = 0; q < truths.size(); ++q) {
    SCOPED_TRACE(run.quantities[q].name);
    expect_within(run.quantities[q].now, truths[q], uncertainty);
    EXPECT_FALSE(run.quantities[q].now.error > run.quantities[q].tolerance);
  }
}

const Overrides steady{"Time/Steady state=true"};
/// A half-space, until long after the end.
const Overrides sudden_wall{"Dimension=1", "Boundary left/Temperature=1", "Time/End=0.01"};

TEST(Quantities, EachKindIsExactForAFieldThatTheElementsHold) {
  const Summary run = solve(
      steady + Overrides{"Manufactured solution=1 - (x - 0.4)^2 - (y - 0.45)^2"} +
      quantity("point", "Point=0.1, 0.9") + quantity("mean", "Kind=mean") +
      quantity("on_top", "Kind=mean|Over=top") + quantity("hottest", "Kind=maximum") +
      quantity("on_sides", "Kind=maximum|Over=left, top") + quantity("coldest", "Kind=minimum") +
      quantity("whole", "Kind=heat flow") + quantity("part", "Kind=heat flow|Over=right") +
      quantity("disc", "Kind=volume above|Level=0.91"));
  const double in_x = 1.0 / 12 + 0.01, in_y = 1.0 / 12 + 0.0025;
  expect_met(run, {0.7075, 1 - in_x - in_y, 0.6975 - in_x, 1, 0.84, 0.3375, -4, -1.2, 0.09 * M_PI});
  for (const QuantityResult &q : run.quantities)
    EXPECT_LT(q.now.error, 1e-5) << q.name;
  EXPECT_NEAR(run.quantities[3].place->at(0), 0.4, 1e-6);
  EXPECT_NEAR(run.quantities[4].place->at(1), 0.45, 1e-6);
}

TEST(Quantities, APlateWhoseEdgeJumpsGivesItsProbes) {
  const auto series = [](double x, double y) {
    double sum = 0;
    for (int n = 1; n < 200; n += 2)
      sum +=
          80 / (n * M_PI) * std::sin(n * M_PI * x) * std::sinh(n * M_PI * y) / std::sinh(n * M_PI);
    return sum;
  };
  const Overrides plate =
      steady + Overrides{"Boundary/Temperature=0", "Boundary top/Temperature=20"};
  const Summary run = solve(plate + Overrides{"Output/Probes=0.5, 0.5; 0.25, 0.75; 0.05, 0.95",
                                              "Accuracy/Probe tolerance=0.01"});
  expect_met(run, {5, series(0.25, 0.75), series(0.05, 0.95)});
  EXPECT_FALSE(run.is_in_doubt);
  expect_refusal(plate + quantity("q", "Kind=heat flow|Over=top"), "this flow is infinite");
}

TEST(Quantities, TheColdWallCostsLittle) {
  const Summary run = solve({"Accuracy/Probe tolerance=1e-4"}, example("cold-wall"));
  expect_met(run, {0.596465}, 1e-6);
  EXPECT_LT(run.unknowns.sum, 1e6); // the energy norm takes 45 million at 1%
}

TEST(Quantities, TheNafemsCasesGiveTheirReferences) {
  for (const auto &[name, reference, uncertainty] :
       {std::tuple("t2", 927.004, 5e-4), std::tuple("t3", 36.6031, 5e-5),
        std::tuple("t4", 18.254, 5e-4), std::tuple("axisymmetric", 332.97, 5e-3)})
    expect_met(solve({"Accuracy/Relative tolerance=", "Accuracy/Probe tolerance=0.01"},
                     example(std::string("nafems-") + name)),
               {reference}, uncertainty);
}

TEST(Quantities, ABarCoversASingularCornerAtEveryDegree) {
  const std::string root = "(x^2 + y^2)^0.25*sin(atan2(abs(y), x)/2)";
  for (int degree = 1; degree <= highest_degree; ++degree) {
    const Summary run =
        solve(steady + fixed_mesh(degree, 2) + quantity("flow", "Kind=heat flow|Over=held") +
              Overrides{"Geometry/Lower corner=-1, 0", "Geometry/Subdivisions=2, 1",
                        "Boundary/Temperature=" + root, "Boundary bottom/Heat flux=0",
                        "Boundary held/Region=y < 1e-9 && x > 0", "Boundary held/Temperature=0",
                        "Output/Probes=0, 0.5"});
    expect_met(run, {-1, 0.5});
    EXPECT_LT(run.quantities[1].now.error, 6 * std::abs(run.probes[0] - 0.5)) << degree;
  }
}

TEST(Quantities, APulseThatNoCellShowsWarmsTheSurfaceAsAHalfSpace) {
  for (const char *degree : {"Space/Degree=1", "Space/Degree=4"})
    for (const double tolerance : {100.0, 0.1}) {
      const double rise = 2e5 * std::sqrt(1e-9 / M_PI);
      expect_met(solve(quantity("face", "Kind=mean|Over=left") +
                       Overrides{"Dimension=1", "Boundary left/Heat flux=1e5", "Time/End=1e-9",
                                 degree, "Output/Probes=0",
                                 "Accuracy/Probe tolerance=" + std::to_string(tolerance)}),
                 {rise, rise});
    }
}

TEST(Quantities, AnExtremeBetweenTheStepsMeetsTheToleranceAtAllTimes) {
  const Summary run =
      solve({"Dimension=1", "Manufactured solution=sin(5*t)*sin(pi*x)", "Output/Probes=0.5",
             "Accuracy/Probe tolerance=1e-3", "Accuracy/Hold at=all times"});
  expect_met(run, {std::sin(5)});
  const QuantityResult &probe = run.quantities[0];
  expect_within(probe.highest, 1);
  expect_within(probe.lowest, -1);
  EXPECT_LE(std::max(probe.highest.error, probe.lowest.error), 1e-3);
  EXPECT_NEAR(probe.highest_time, M_PI / 10, 2e-3);
}

TEST(Quantities, AnInfiniteFlowIsExemptAndSetsNoTolerance) {
  const Overrides asked = quantity("flow", "Kind=heat flow|Relative tolerance=1e-3") +
                          quantity("heat", "Kind=heat|Relative tolerance=1e-3");
  const double flow = 1 / std::sqrt(0.01 * M_PI);
  const Summary run = solve(sudden_wall + asked);
  expect_met(run, {flow, 0.02 * flow});
  EXPECT_NEAR(run.quantities[0].tolerance, 1e-3 * flow, 1e-5 * flow);
  EXPECT_EQ(run.quantities[0].highest.value, HUGE_VAL);
  expect_met(solve(sudden_wall + asked + Overrides{"Accuracy/Hold at=all times"}),
             {flow, 0.02 * flow});
}

TEST(Quantities, OutputTimesCostNoStepsAndGetTheirRows) {
  const Overrides waves{"Dimension=1", "Manufactured solution=sin(3*t)*cos(x)", "Output/Probes=0.3",
                        "Accuracy/Probe tolerance=1e-3"};
  const Summary run = solve(waves + Overrides{"Output/Interval=0.002"});
  EXPECT_LT(run.steps, 100);
  const auto times = column("quantities.csv", "time"), values = column("quantities.csv", "probe_1"),
             bars = column("quantities.csv", "probe_1_error");
  EXPECT_EQ(times.size(), 500 + run.steps);
  EXPECT_EQ(column("probes.csv", "time"), times);
  for (std::size_t row = 0; row < times.size(); ++row)
    EXPECT_NEAR(values[row], std::sin(3 * times[row]) * std::cos(0.3), bars[row]) << times[row];
}

TEST(Quantities, WithoutAToleranceTheySteerNothingAndWithBothBothHold) {
  const Overrides asked = quantity("mean", "Kind=mean");
  const Overrides wall = sudden_wall + Overrides{"Space/Degree=4"};
  const Summary plain = solve(wall), watched = solve(wall + asked);
  EXPECT_EQ(watched.unknowns.sum, plain.unknowns.sum);
  EXPECT_EQ(watched.estimate.total, plain.estimate.total);
  expect_met(watched, {0.2 / std::sqrt(M_PI)});
  for (const char *norm : {"Accuracy/Norm=energy", "Accuracy/Norm=final L2"}) {
    const Summary both = solve(sudden_wall + asked +
                               Overrides{"Quantity mean/Absolute tolerance=1e-6",
                                         "Accuracy/Relative tolerance=0.03", norm});
    expect_met(both, {0.2 / std::sqrt(M_PI)});
    EXPECT_LE(both.estimate.total, both.tolerance);
    EXPECT_TRUE(both.controls_field);
  }
}

TEST(Quantities, TheHeatsOfTheSectionsAddUpToTheBalance) {
  const Summary run =
      solve({"Boundary left/Temperature=1 - 2*(t > 0.004)", "Boundary right/Heat flux=3",
             "Time/End=0.01", "Accuracy/Relative tolerance=0.05"});
  ASSERT_EQ(run.heats_through.size(), 2U);
  EXPECT_NEAR(run.heats_through[0] + run.heats_through[1], run.heats.boundaries, 1e-12);
  EXPECT_NEAR(run.heats_through[0], (0.2 - 4 * std::sqrt(0.006)) / std::sqrt(M_PI), 1e-3);
  EXPECT_NEAR(run.heats_through[1], 0.03, 1e-12);
  EXPECT_EQ(int(column("flows.csv", "right").size()), run.steps);
}

TEST(Quantities, AMissIsNamed) {
  const Summary run = solve(steady + quantity("middle", "Point=0.5, 0.5|Absolute tolerance=1e-9") +
                            Overrides{"Boundary/Temperature=0", "Material/Source=1",
                                      "Space/Maximum level=2", "Space/Degree=2"});
  EXPECT_EQ(run.status, Status::tolerance_missed);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "the error bar of middle", run.messages.at(0));
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "Maximum level", run.messages.at(1));
  expect_within(run.quantities[0].now, 0.07367135328);
}

TEST(Quantities, WhatCannotWorkIsRefused) {
  for (const auto &[settings, words] : std::vector<std::pair<Overrides, std::string>>{
           {quantity("q", "Kind=temperature"), "needs a Point"},
           {quantity("q", "Point=2, 2"), "lies outside the mesh"},
           {quantity("q", "Kind=mean|Point=0, 0"), "needs 'Kind = temperature'"},
           {quantity("q", "Kind=mean|Relative tolerance=0.1"), "give an Absolute tolerance"},
           {quantity("q", "Kind=mean|Over=tpo"), "none named 'tpo'; the choices are: left"},
           {quantity("q", "Kind=volume above"), "needs a Level"},
           {quantity("q", "Kind=volume above|Level=1|Over=top"), "taken over materials"},
           {quantity("q", "Kind=mean|Over=top, core") + Overrides{"Material core/Region=1"},
            "mixes materials and boundaries"},
           {quantity("q", "Kind=mean|Over=top") + Overrides{"Material top/Region=1"} +
                Overrides{"Boundary top/Heat flux=1"},
            "names both"},
           {quantity("probe_1", "Kind=mean"), "cannot name a Quantity"},
           {quantity("a b", "Kind=mean"), "cannot name a Quantity"},
           {quantity("", "Kind=mean"), "needs a name"},
           {quantity("q", "Kind=heat") + sudden_wall + steady, "use 'heat flow'"},
           {quantity("q", "Kind=mean|Absolute tolerance=1") + Overrides{"Space/Strategy=explicit"},
            "cannot serve the tolerance"},
           {{"Accuracy/Probe tolerance=1"}, "needs Output/Probes"},
           {{"Accuracy/Hold at=all times"}, "needs a Probe tolerance"},
           {{"Output/Cooling range=500, 800"}, "a lower one"},
           {sudden_wall + steady + Overrides{"Output/Peak temperature=true"}, "has no history"}})
    expect_refusal(settings, words);
}

TEST(Quantities, TheTextOfABarHoldsTheWholeBarInFewDigits) {
  EXPECT_EQ(to_text(Bounded{86.3512, 0.0431}), "86.35 ± 0.05");
  EXPECT_EQ(to_text(Bounded{412.34, 2.5}), "412.3 ± 2.6");
  EXPECT_EQ(to_text(Bounded{-0.001, 0.4}), "0.0 ± 0.5");
  std::mt19937 random(3);
  std::uniform_real_distribution<double> any(-12, 12);
  for (int trial = 0; trial < 2000; ++trial) {
    const double value = any(random) * std::pow(10, any(random)),
                 error = std::abs(value) * std::pow(10, any(random) / 2 - 5);
    const std::string text = to_text(Bounded{value, error});
    const double shown = std::stod(text), bar = std::stod(text.substr(text.find("± ") + 3));
    EXPECT_GE(bar * (1 + 1e-4), error + std::abs(shown - value)) << text;
    EXPECT_LE(bar, 1.5 * error) << text;
  }
}

/// A wave that a flux drives into a wall dissipates half the product of the two amplitudes, times
/// cos 45°.
TEST(Ripples, TheEnergyNormCountsWhatItsMeanLeavesOut) {
  const Summary mains =
      solve({"Dimension=1", "Material/Source=2*sin(2*pi*50*t)^2/36", "Time/End=3600"});
  EXPECT_EQ(mains.status, Status::finished);
  EXPECT_NEAR(mains.highest, 100, 0.01);
  EXPECT_LT(mains.steps, 20);
  const Summary wall = solve({"Dimension=1", "Boundary left/Heat flux=1 + sin(1e5*t)", "Time/End=1",
                              "Accuracy/Relative tolerance=0.2"});
  EXPECT_EQ(wall.status, Status::finished);
  EXPECT_LT(wall.steps, 50);
  EXPECT_GT(wall.estimate.data, std::sqrt(M_SQRT1_2 / 2 / std::sqrt(1e5)));
}

TEST(Ripples, OneThatTheProbeDoesNotFeelCostsNoSteps) {
  const Summary mains =
      solve({"Dimension=1", "Material/Source=2*sin(2*pi*50*t)^2/36", "Time/End=3600",
             "Output/Probes=0.5", "Accuracy/Probe tolerance=0.1"});
  expect_met(mains, {100});
  EXPECT_LT(mains.steps, 20);
  const Summary pulses =
      solve({"Dimension=1", "Material/Source=(mod(t, 0.001) < 0.0003)*t", "Time/End=2",
             "Output/Probes=0.5", "Accuracy/Probe tolerance=0.05"});
  expect_met(pulses, {0.6 - 0.00021});
  EXPECT_LT(pulses.steps, 40);
  const Summary deep =
      solve(sudden_wall + Overrides{"Boundary left/Temperature=1 + sin(1e7*t)", "Output/Probes=0.1",
                                    "Accuracy/Probe tolerance=0.01"});
  expect_met(deep, {std::erfc(0.5)}, 1e-5);
  EXPECT_LT(deep.steps, 60);
}

TEST(Ripples, OneThatItFeelsIsFollowed) {
  const Summary run = solve({"Dimension=1", "Material/Source=2000*cos(2000*t)", "Output/Probes=0.5",
                             "Accuracy/Probe tolerance=0.1"});
  expect_met(run, {std::sin(2000)});
  expect_within(run.quantities[0].highest, 1);
}

} // namespace
} // namespace zzheat::testing
