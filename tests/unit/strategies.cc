#include "cases.h"

#include <zzheat/control/marking_rules.h>
#include <zzheat/forest/mesh.h>

#include <gtest/gtest.h>

#include <numeric>

namespace zzheat::testing {
namespace {

Summary bump(const Overrides &settings) {
  Summary run = solve(settings + Overrides{"Time/End=0.3"}, example("moving-bump"));
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LE(run.error->total, run.tolerance);
  EXPECT_LE(run.error->relative_gradient, 0.03);
  EXPECT_LT(std::abs(run.defect()), 1e-10);
  return run;
}

/// What each step added to a running total in steps.csv.
std::vector<double> per_step(const std::string &name) {
  std::vector<double> values = column("steps.csv", name);
  std::adjacent_difference(values.begin(), values.end(), values.begin());
  return values;
}

double most(const std::vector<double> &values) {
  return *std::max_element(values.begin(), values.end());
}

TEST(Strategies, ExplicitSolvesEachStepOnce) {
  const Summary run = bump({"Space/Strategy=explicit", "Time/Step control=explicit"});
  EXPECT_EQ(run.solves, run.steps);
  EXPECT_GT(run.mesh_changes, 10);
}

TEST(Strategies, SemiImplicitSolvesAtMostTwice) {
  bump({"Space/Strategy=semi-implicit", "Time/Step control=explicit"});
  EXPECT_EQ(most(per_step("solves")), 2);
}

TEST(Strategies, ImplicitAIteratesWithEveryMarking) {
  const Overrides iterated{"Space/Strategy=implicit A", "Space/Degree=2"};
  const Summary maximum = bump(iterated);
  EXPECT_GT(most(per_step("solves")), 2);
  for (const char *marking :
       {"Space/Marking=equidistribution", "Space/Marking=guaranteed reduction"}) {
    EXPECT_LE(bump(iterated + Overrides{marking}).solves, maximum.solves) << marking;
    EXPECT_GT(most(column("steps.csv", "coarsening_indicator")), 0) << marking;
  }
  EXPECT_GT(bump(iterated + Overrides{"Space/Marking=global"}).unknowns.sum,
            3 * maximum.unknowns.sum);
  for (const double cells : column("steps.csv", "cells"))
    EXPECT_EQ(std::fmod(std::log2(cells), 2), 0);
}

TEST(Strategies, ImplicitBBuildsEveryMeshAnew) {
  const Summary run = bump({"Space/Strategy=implicit B"});
  const auto changes = per_step("mesh_changes");
  EXPECT_GE(*std::min_element(changes.begin() + 1, changes.end()), 3);
}

TEST(Strategies, ImplicitBLosesNothingToItsCoarseStart) {
  // Nothing diffuses, so only the last step's own mesh can tell the next one about the bump.
  for (const char *dimension : {"Dimension=1", "Dimension=2"}) {
    const Summary run =
        solve(fixed_steps(0.25) +
              Overrides{dimension, "Space/Strategy=implicit B", "Material/Conductivity=1e-12",
                        "Definitions=u0=exp(-3000*(x - 0.3)^2)", "Initial temperature=u0",
                        "Exact solution=u0", "Accuracy/Relative tolerance=1e-3"});
    EXPECT_LE(run.error->total, run.tolerance);
    EXPECT_LT(std::abs(run.heats.stored), 1e-13);
  }
}

TEST(Strategies, StepControlsKeepTheirFactors) {
  const auto ratios = [] {
    std::vector<double> steps = column("steps.csv", "step_size");
    std::adjacent_difference(steps.begin(), steps.end(), steps.begin(), std::divides<>());
    return std::vector<double>(steps.begin() + 1, steps.end() - 4); // the last ones aim at the end
  };
  const auto is_power_of_two = [](double x) {
    return std::abs(std::remainder(std::log2(x), 1)) < 1e-6;
  };
  for (const std::string control : {"explicit", "implicit"}) {
    // The first step is too long, which only one of them mends.
    const Summary run = solve({"Time/Step control=" + control, "Time/Shrink factor=0.5",
                               "Time/Growth factor=2", "Time/Initial step=0.03125", "Time/End=0.3"},
                              example("moving-bump"));
    EXPECT_EQ(run.status, control == "implicit" ? Status::finished : Status::tolerance_missed);
    EXPECT_EQ(run.rejected_steps > 0, control == "implicit");
    for (const double ratio : ratios())
      EXPECT_PRED1(is_power_of_two, ratio);
  }
  // From a far too long first step, the prediction needs fewer tries than steady shrinking.
  const Overrides long_start{"Time/Initial step=0.3", "Time/Scheme=backward Euler"};
  EXPECT_LT(2 * bump(long_start + Overrides{"Time/Step control=predictive"}).rejected_steps,
            bump(long_start + Overrides{"Time/Step control=implicit"}).rejected_steps);
}

TEST(Strategies, SharesAndThresholdsSteer) {
  const Overrides published{"Space/Strategy=implicit A", "Time/Step control=implicit"};
  const Summary plain = bump(published);
  const Summary shared =
      bump(published + Overrides{"Accuracy/Space share=0.01", "Accuracy/Time share=0.04"});
  EXPECT_LE(shared.estimate.space, 0.1 * shared.tolerance);
  EXPECT_LE(shared.estimate.time, 0.2 * shared.tolerance);
  EXPECT_LT(bump(published + Overrides{"Accuracy/Initial share=1e-8"}).estimate.initial,
            1e-4 * plain.tolerance);
  for (const char *key : {"Time/Shrink threshold=0.3", "Time/Growth threshold=0.05"})
    EXPECT_GT(bump(published + Overrides{key}).steps, plain.steps) << key;
  for (const char *key : {"Space/Coarsening threshold=1e-9", "Accuracy/Coarsening share=1e-12"})
    EXPECT_GT(bump(published + Overrides{key}).unknowns.sum, plain.unknowns.sum) << key;
}

TEST(Strategies, MarkingsChooseTheirCellsOnAnyRanks) {
  Case settings = make_case({});
  const Problem problem(settings);
  const auto mesh = Mesh::create(problem, 3);
  const Cells &cells = mesh->cells();
  PerCell errors = cells.zeros(); // 8 cells each of 1, 1/2, ..., 1/128
  for (int c = 0; c < cells.count; ++c)
    errors[c] = std::exp2(-std::floor(8 * cells.centre(c)[0]));
  const auto marked = [&](Marking marking, double threshold) {
    settings.space.marking = marking;
    settings.space.marking_threshold = threshold;
    return counted(cells, MarkingRule(settings.space, cells).refine(errors)).refined;
  };
  EXPECT_EQ(marked(Marking::maximum, 0.2), 24);
  EXPECT_EQ(marked(Marking::equidistribution, 0.9), 56);
  EXPECT_EQ(marked(Marking::guaranteed_reduction, 0.7), 8);
  EXPECT_EQ(marked(Marking::guaranteed_reduction, 0.9), 24);
  EXPECT_EQ(marked(Marking::global, 0.7), 64);
}

} // namespace
} // namespace zzheat::testing
