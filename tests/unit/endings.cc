#include "cases.h"

#include <zzheat/base/text.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

Summary expect_miss(const Overrides &settings, const std::string &words,
                    const std::string &text = "") {
  Summary run = solve(settings, text);
  EXPECT_EQ(run.status, Status::tolerance_missed);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, words, joined(run.messages));
  return run;
}

TEST(Endings, TrivialCasesFinishAtOnce) {
  for (const Overrides &settings :
       {Overrides{"Boundary left/Temperature=0"},
        Overrides{"Initial temperature=293.15", "Boundary left/Temperature=293.15"},
        Overrides{"Initial temperature=293.15", "Material/Source=2"},
        Overrides{"Time/Steady state=true", "Boundary top/Temperature=293.15"}}) {
    const Summary run = solve(settings);
    EXPECT_EQ(run.status, Status::finished);
    EXPECT_TRUE(run.warnings.empty());
    EXPECT_LE(run.solves, 10);
    EXPECT_EQ(run.mesh_changes, 0);
    EXPECT_LT(run.highest - run.lowest, 1e-9);
  }
}

TEST(Endings, AJumpAtACornerIsNamed) {
  // By symmetry the centre has a quarter of 20; the other value is from the Fourier series.
  for (const Overrides &edges :
       {Overrides{"Boundary/Temperature=0", "Boundary top/Temperature=20"},
        Overrides{"Boundary/Temperature=if(y > 0.9999999 && x > 0 && x < 1, 20, 0)"}}) {
    const Summary run = expect_miss(
        edges + Overrides{"Time/Steady state=true", "Output/Probes=0.5, 0.5; 0.5, 0.75"},
        "jumps at the corner (");
    EXPECT_NEAR(run.probes[0], 5, 0.01);
    EXPECT_NEAR(run.probes[1], 10.8106, 0.01);
  }
  expect_miss({"Time/Steady state=true", "Boundary bottom/Temperature=x > 0.3"},
              "jumps at the corner (0.2");
}

TEST(Endings, AJumpOfTheConductivityInsideCellsIsNamed) {
  const Summary run =
      expect_miss({"Time/Steady state=true", "Material/Conductivity=if(x < 0.3, 1, 100)",
                   "Boundary left/Temperature=0", "Boundary right/Temperature=1"},
                  "conductivity jumps inside the cells, for example near (0.2");
  EXPECT_NEAR(run.flows[1].second, 1 / (0.3 + 0.7 / 100), 0.02);
}

TEST(Endings, EachLimitIsNamed) {
  const std::string tight = "Accuracy/Relative tolerance=1e-3";
  expect_miss({tight, "Space/Maximum level=2"}, "Maximum level of 2; the error is largest near",
              example("corner"));
  expect_miss({tight, "Time/Minimum step=0.01"}, "Minimum step of 0.01", example("oscillating"));
  expect_miss({"Time/Minimum step=0.1", "Material/Source=exp(-((t - 0.73)/1e-3)^2)"},
              "Minimum step is too long");
  const Summary run = expect_miss({tight, "Space/Maximum unknowns=3000"},
                                  "Maximum unknowns of 3000", example("ring"));
  EXPECT_LE(run.unknowns.largest, 3000U);
}

TEST(Endings, ATemperatureOutOfRangeGetsAWarning) {
  const Summary run = solve(fixed_mesh(1, 2) + fixed_steps(1e-5) +
                            Overrides{"Time/End=1e-4", "Boundary left/Temperature=1e4*t"});
  EXPECT_LT(run.lowest, -0.2);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "outside the range", joined(run.warnings));
}

} // namespace
} // namespace zzheat::testing
