#include "cases.h"

#include <zzheat/study.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

void study(const std::string &name, const Overrides &settings, const Study &plan) {
  run_study(world(), write_file("case.prm", example(name)), quiet() + settings, plan);
}

double last(const std::string &name) { return column("study.csv", name).back(); }

TEST(Studies, TheRodHasItsOrdersAndASharpIndicator) {
  study("rod",
        {"Space/Degree=1", "Time/Scheme=backward Euler", "Geometry/Subdivisions=3",
         "Space/Initial refinement=2", "Time/Initial step=1/144"},
        {3, 2});
  EXPECT_EQ(column("study.csv", "unknowns"), (std::vector<double>{13, 25, 49}));
  EXPECT_NEAR(last("l2_error_order"), 2, 0.02);
  EXPECT_NEAR(last("gradient_error_order"), 1, 0.01);
  // An interpolant's slope is wrong by h ‖u''‖ / √12.
  EXPECT_NEAR(last("final_gradient_error"), 6 / M_E * M_PI * M_PI / std::sqrt(24) / 48, 1e-4);
  for (const double effectivity : column("study.csv", "space_effectivity"))
    EXPECT_NEAR(effectivity, 1, 0.01);
}

TEST(Studies, TheSpaceIndicatorHasTheDegreeAsItsOrder) {
  for (int degree = 1; degree <= 4; ++degree) {
    study("gaussian",
          {"Space/Degree=" + std::to_string(degree), "Space/Initial refinement=4", "Time/End=0.02",
           "Time/Initial step=0.002"},
          {2, 3});
    EXPECT_NEAR(last("space_indicator_order"), degree, 0.15);
    EXPECT_NEAR(last("space_effectivity"), 1, 0.05) << degree;
    EXPECT_NEAR(last("effectivity"), 1, 0.05) << degree;
  }
}

TEST(Studies, ThePapersTimeIndicatorsHaveTheOrderOfTheStep) {
  for (const char *kind :
       {"Accuracy/Time indicator=dual norm", "Accuracy/Time indicator=energy norm"})
    for (int degree = 1; degree <= 4; ++degree) {
      study("gaussian",
            {kind, "Time/Scheme=backward Euler", "Space/Degree=" + std::to_string(degree),
             degree == 1 ? "Space/Initial refinement=4" : "Space/Initial refinement=3"},
            {2, 2});
      EXPECT_NEAR(last("time_indicator_order"), 2, 0.06) << degree;
    }
}

TEST(Studies, WithoutAKnownSolutionTheProbesConverge) {
  study("nafems-t4", {"Space/Degree=2", "Space/Initial refinement=1"}, {4, 1});
  EXPECT_NEAR(last("probe_1"), 18.254, 0.01);
  EXPECT_GT(last("probe_1_change_order"), 1);
  EXPECT_GT(last("space_indicator_order"), 0.5);
}

} // namespace
} // namespace zzheat::testing
