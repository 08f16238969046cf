#include "bars.h"

namespace zzheat::testing {
namespace {

/// Its mean follows u′ = 50 heater − (u − 20).
const Overrides lump{"Dimension=1",
                     "Initial temperature=49",
                     "Material/Conductivity=1e7",
                     "Boundary/Transfer coefficient=0.5",
                     "Boundary/Ambient temperature=20",
                     "Quantity sensor/Kind=mean",
                     "Quantity sensor/Absolute tolerance=0.05"};
const Overrides thermostat{"Material/Source=50*heater", "Switch heater/Input=sensor",
                           "Switch heater/On at=49", "Switch heater/Off at=51",
                           "Switch heater/Initially=on"};
const double heating = std::log(21.0 / 19), period = heating + std::log(31.0 / 29);

double cycling(double time) {
  const double phase = std::fmod(time, period);
  return phase < heating ? 70 - 21 * std::exp(-phase) : 20 + 31 * std::exp(heating - phase);
}

TEST(Feedback, ASwitchKeepsItsPeriodThroughFiftyCycles) {
  const double end = 50.3 * period;
  const Summary run = solve(lump + thermostat + Overrides{"Time/End=" + to_text(end, 17)});
  expect_within_bar(run.quantities[0], cycling(end));
  const auto times = column("quantities.csv", "time"), values = column("quantities.csv", "sensor"),
             bars = column("quantities.csv", "sensor_error");

  for (std::size_t i = 1; i < times.size(); ++i) {
    EXPECT_LE(std::abs(values[i] - cycling(times[i])), bars[i] + 1e-6) << times[i];
    EXPECT_LT(std::abs(values[i] - 50), 1 + 1e-4);
  }
  ASSERT_EQ(run.switches[0].trips.size(), 100U);
  EXPECT_NEAR(run.switches[0].trips.back() / 50, period, 1e-4 * period);
}

TEST(Feedback, ASwitchMayCoolAndMayWorkOnACoefficient) {
  // With the fan on, the body goes to 40 at twice the rate; with it off, to 60.
  const double cooling = std::log(11.0 / 9) / 2, warming = std::log(11.0 / 9),
               end = 3 * (cooling + warming) + 0.05;
  const Summary run =
      solve(lump + Overrides{"Initial temperature=51.0000001", "Material/Source=40",
                             "Boundary/Transfer coefficient=if(fan, 1, 0.5)",
                             "Switch fan/Input=sensor", "Switch fan/On at=51",
                             "Switch fan/Off at=49", "Time/End=" + to_text(end, 17)});
  expect_within_bar(run.quantities[0], 40 + 11 * std::exp(-0.1), 1e-7);
}

TEST(Feedback, ANormHoldsUnderASwitch) {
  const std::string phase = "mod(t, " + to_text(period, 17) + ")", on = to_text(heating, 17);
  const Summary run =
      solve(lump + thermostat +
            Overrides{"Quantity sensor/Absolute tolerance=", "Accuracy/Norm=maximum",
                      "Accuracy/Absolute tolerance=0.05", "Time/End=2",
                      "Exact solution=if(" + phase + " < " + on + ", 70 - 21*exp(-" + phase +
                          "), 20 + 31*exp(" + on + " - " + phase + "))"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.error->total, 0.05);
}

TEST(Feedback, ProportionalControlAtAnyGain) {
  for (const double gain : {0.5, 30.0, 1e4}) {
    const Overrides control =
        lump +
        Overrides{"Initial temperature=20", "Material/Source=" + to_text(gain) + "*(50 - sensor)"};
    const double limit = (50 * gain + 20) / (gain + 1);
    expect_within_bar(solve(control + steady).quantities[0], limit, 1e-8);
    expect_within_bar(solve(control + Overrides{"Time/End=0.1"}).quantities[0],
                      limit + (20 - limit) * std::exp(-0.1 * (gain + 1)), 1e-8);
  }
}

TEST(Feedback, TwoSaturatingLoopsInTwoDimensions) {
  for (const std::string cells : {"tensor", "simplices"}) {
    // u = a + (b − a) x, with fluxes 100 (60 − a) held to 5, and 100 (10 − b).
    const Summary run = solve(steady + Overrides{"Space/Cells=" + cells, "Quantity a/Point=0, 0.3",
                                                 "Quantity b/Kind=mean", "Quantity b/Over=right",
                                                 "Quantity a/Absolute tolerance=0.05",
                                                 "Boundary left/Heat flux=min(5, 100*(60 - a))",
                                                 "Boundary right/Transfer coefficient=1",
                                                 "Boundary right/Ambient temperature=0",
                                                 "Boundary right/Heat flux=100*(10 - b)"});
    expect_within_bar(run.quantities[0], 1005.0 / 101 + 5, 1e-7);
  }
}

TEST(Feedback, ACoolantWarmsByTheHeatThatItTakes) {
  const Overrides cooled{"Dimension=1",
                         "Initial temperature=100",
                         "Material/Conductivity=1e7",
                         "Boundary left/Transfer coefficient=2",
                         "Quantity q/Over=left",
                         "Quantity q/Relative tolerance=1e-3"};
  // A tank of capacity 3 takes the body to 40; a stream of 2 per degree halves the conductance.
  expect_within_bar(solve(cooled + Overrides{"Quantity q/Kind=heat",
                                             "Boundary left/Ambient temperature=20 - q/3"})
                        .quantities[0],
                    60 * std::expm1(-8.0 / 3), 1e-7);
  expect_within_bar(solve(cooled + Overrides{"Quantity q/Kind=heat flow",
                                             "Boundary left/Ambient temperature=20 - q/2"})
                        .quantities[0],
                    -80 * std::exp(-1), 1e-7);
}

// Near each wall, u = 50 − 100 (x − d)², and 200 d = 30 − 100 d².
TEST(Feedback, ASourceThatStopsAtATemperatureHoldsIt) {
  const double depth = std::sqrt(1.3) - 1;
  for (const std::string source : {"200*(u < 50)", "if(u >= 50, 0, 200)"})
    for (const Overrides &time : {steady, Overrides{"Time/End=10"}}) {
      const Summary run = solve(
          time + Overrides{"Dimension=1", "Initial temperature=20", "Material/Source=" + source,
                           "Boundary/Transfer coefficient=1", "Boundary/Ambient temperature=20",
                           "Output/Probes=0.5; 0", "Accuracy/Probe tolerance=0.05"});
      expect_within_bar(run.quantities[0], 50);
      expect_within_bar(run.quantities[1], 50 - 100 * depth * depth);
    }
}

TEST(Feedback, ADefinitionKeepsItsName) {
  const Summary run =
      solve(steady + Overrides{"Dimension=1", "Definitions=q=8", "Material/Source=q",
                               "Boundary/Temperature=0", "Quantity q/Point=0.5"});
  EXPECT_NEAR(run.quantities[0].now.value, 1, 1e-8);
}

TEST(Feedback, IsRefusedWhereItCannotWork) {
  expect_refusal(lump + thermostat + steady, "a Switch has no steady state");
  expect_refusal(lump + thermostat + Overrides{"Switch heater/Input=senser"},
                 "did you mean 'sensor'");
  expect_refusal(lump + thermostat + Overrides{"Switch heater/Off at=49"}, "must differ");
  expect_refusal(lump + thermostat + Overrides{"Switch heater/On at="}, "needs an Input");
  expect_refusal(lump + thermostat + Overrides{"Material/Source=1"}, "no formula uses");
  expect_refusal(lump + thermostat + Overrides{"Material/Capacity=1 + heater"},
                 "cannot use a Quantity or a Switch");
  expect_refusal(lump + Overrides{"Material/Source=50*(sensor < 50)"}, "Use a Switch");
  const Summary chatter =
      solve({"Dimension=1", "Boundary left/Heat flux=heater", "Quantity q/Kind=heat flow",
             "Switch heater/Input=q", "Switch heater/On at=0.2", "Switch heater/Off at=0.8"});
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "chatters", joined(chatter.messages));
}

TEST(SteadyStart, RelaxesFromTheStateBeforeAJump) {
  double truth = 0;
  for (int n = 1; n < 20; n += 2)
    truth +=
        32 / std::pow(n * M_PI, 3) * std::sin(n * M_PI / 2) * std::exp(-square(n * M_PI) * 0.1);
  for (const Overrides &steps : {Overrides{}, Overrides{"Time/Highest order=4"}})
    expect_within_bar(solve(steps + Overrides{"Dimension=1", "Time/Start from steady state=true",
                                              "Time/Start=5", "Time/End=5.1",
                                              "Material/Source=8*(t < 5)", "Boundary/Temperature=0",
                                              "Output/Probes=0.5", "Accuracy/Probe tolerance=1e-3"})
                          .quantities[0],
                      truth);
}

TEST(SteadyStart, ItsErrorCountsInTheNorm) {
  for (const std::string cells : {"tensor", "simplices"})
    for (const std::string norm : {"energy", "L2", "maximum"}) {
      const Summary run = solve(
          {"Space/Cells=" + cells, "Accuracy/Norm=" + norm, "Accuracy/Relative tolerance=1e-3",
           "Time/Start from steady state=true", "Time/End=0.002",
           "Definitions=mode=sin(3*pi*x)*sin(2*pi*y)", "Material/Source=13*pi^2*mode*(t < 0)",
           "Boundary/Temperature=7", "Exact solution=7 + mode*exp(-13*pi^2*t)"});
      EXPECT_EQ(run.status, Status::finished);
      EXPECT_LT(run.error->total, run.tolerance) << cells << ", " << norm;
    }
}

TEST(SteadyStart, ANonlinearOneWithFeedbackStaysWhereItIs) {
  const Overrides wall{"Dimension=1",
                       "Material/Conductivity=1 + u/100",
                       "Material/Capacity=2 + u/50",
                       "Boundary left/Heat flux=20*(400 - sensor)",
                       "Boundary right/Emissivity=0.8",
                       "Boundary right/Ambient temperature=300",
                       "Quantity sensor/Point=0",
                       "Quantity sensor/Absolute tolerance=0.05"};
  expect_within_bar(solve(wall + Overrides{"Time/Start from steady state=true"}).quantities[0],
                    solve(wall + steady + Overrides{"Quantity sensor/Absolute tolerance=1e-5"})
                        .quantities[0]
                        .now.value,
                    1e-7);
  expect_refusal({"Time/Start from steady state=true", "Material/Source=1"},
                 "the steady state at the start");
  expect_refusal(steady + Overrides{"Time/Start from steady state=true"}, "has no start");
}

} // namespace
} // namespace zzheat::testing
