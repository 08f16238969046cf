#include "cases.h"

#include <zzheat/control/step_control.h>
#include <zzheat/goal/budget.h>
#include <zzheat/goal/instant_budget.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {
namespace {

/// A step that ends at the end of the run or leaves no sliver, of a length that varies a
/// thousandfold.
double random_end(double from, std::mt19937 &random) {
  const double to = from + std::pow(10, std::uniform_real_distribution<double>(-4, -1)(random));
  return to > 1 - 1e-4 ? 1 : to;
}

TEST(Controls, StepsThatSpendTheirAllowanceUseUpTheBudget) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const Case settings = make_case(
        {trial % 2 == 0 ? "Accuracy/Absolute tolerance=0.3" : "Accuracy/Relative tolerance=0.02"});
    Budget budget(settings, {1 + trial % 6, 1 + trial % 4});
    double spent = 0;
    for (double from = 0, to = 0; from < 1; from = to) {
      to = random_end(from, random);
      const Size size{5 + 4 * std::sin(trial * to), 0, 0};
      const Allowance allowance = budget.allowance(from, to, size);
      ASSERT_GT(std::min({allowance.space, allowance.time, allowance.stored, allowance.start}), 0);
      spent += allowance.space + allowance.time;
      budget.spend(to - from, size, {allowance.space + allowance.time, 0, 0});
    }
    const double used = std::sqrt(spent) / budget.norm.standing({}).tolerance;
    EXPECT_LE(used, tuning::aim) << trial;
    EXPECT_GT(used, 0.98 * tuning::aim) << trial;
  }
}

TEST(Controls, WhatOneStepSavesOrOverdrawsGoesToTheNext) {
  const Case settings = make_case({"Accuracy/Absolute tolerance=1"});
  const auto next_allowance = [&](double charge) {
    Budget budget(settings, {});
    budget.spend(0.5, {}, {charge, 0, 0});
    const Allowance allowance = budget.expected(0.5, 1);
    return allowance.space + allowance.time;
  };
  EXPECT_NEAR(next_allowance(0.1) - next_allowance(0.3), 0.2, 1e-12);
  EXPECT_GT(next_allowance(100), 0);
  EXPECT_LT(next_allowance(100), 0.05);
}

TEST(Controls, TimeErrorsThatNeverDecayStayWithinTheirShare) {
  std::mt19937 random(2);
  const Case settings = make_case({"Accuracy/Absolute tolerance=1", "Accuracy/Norm=maximum"});
  for (int trial = 0; trial < 20; ++trial) {
    InstantBudget budget(settings, {});
    double error = 0, mesh = 0;
    for (double from = 0, to = 0; from < 1; from = to) {
      to = random_end(from, random);
      const Allowance allowance = budget.allowance(from, to, {});
      error += std::sqrt(allowance.time);
      mesh = std::sqrt(allowance.stored);
      budget.accept(to - from, {}, {square(error), allowance.time, 0});
    }
    EXPECT_LT(error + mesh, 1);
    EXPECT_GT(error + mesh, 0.7);
  }
}

/// The accepted steps of a control whose steps have the squared error (length/right)^(2 order + 2).
std::vector<double> steps_towards(double right, const std::string &kind, int order,
                                  int &rejections) {
  const Case settings = make_case({"Time/Step control=" + kind});
  const auto control = StepControl::create(settings.time, order, 1e-12, 1e-3);
  std::vector<double> steps;
  for (rejections = 0; steps.size() < 60;) {
    const double length = control->proposal();
    const StepQuality quality{length, order, std::pow(length / right, 2 * order + 2), 0};
    if (control->excess(quality) > 1 && control->reject(quality)) {
      ++rejections;
    } else {
      steps.push_back(length);
      control->accept(quality);
    }
  }
  return steps;
}

TEST(Controls, AutomaticStepsSettleOnTheRightLengthAndGrowStably) {
  for (int order = 1; order <= 4; ++order)
    for (const double right : {1e-7, 1e-3, 10.0}) {
      int rejections = 0;
      const std::vector<double> steps = steps_towards(right, "automatic", order, rejections);
      EXPECT_NEAR(steps.back() / right, 1, 1e-9);
      EXPECT_LE(rejections, right < 1e-3 ? 3 : 0);
      for (std::size_t n = 1; n < steps.size(); ++n)
        EXPECT_LE(steps[n] / steps[n - 1], (order < 3 ? 2 : (order == 3 ? 1.8 : 1.5)) + 1e-12);
    }
}

TEST(Controls, ThoseThatRepeatStepsAcceptNoneThatIsTooLong) {
  for (const char *kind : {"implicit", "predictive"})
    for (const double right : {1e-5, 1.0}) {
      int rejections = 0;
      const std::vector<double> steps = steps_towards(right, kind, 1, rejections);
      EXPECT_LE(*std::max_element(steps.begin(), steps.end()), right) << kind;
      EXPECT_GT(steps.back(), 0.3 * right) << kind;
    }
}

TEST(Controls, SavingsPayForAStepThatWouldElseBeRepeated) {
  const auto control = StepControl::create(make_case({}).time, 2, 1e-12, 1e-3);
  EXPECT_GT(control->excess({1e-3, 2, 5, 0}), 1);
  EXPECT_LT(control->excess({1e-3, 2, 5, 100}), 1);
}

} // namespace
} // namespace zzheat::testing
