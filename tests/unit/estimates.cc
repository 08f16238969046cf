#include "bars.h"

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

double effectivity(const Summary &run) { return run.estimate.total / run.error->total; }

Overrides steady_peak() {
  return {"Manufactured solution=exp(-20*(x^2 + y^2))", "Geometry/Lower corner=-1, -1",
          "Time/Steady state=true"};
}

TEST(Estimates, TrueErrorsMatchAnIndependentComputation) {
  // Of the gradient, on 32² and 64² cells, for degrees 1 to 4.
  const std::array<std::array<double, 2>, 4> table{
      {{2.465e-1, 1.237e-1}, {1.985e-2, 4.988e-3}, {1.239e-3, 1.558e-4}, {6.543e-5, 4.115e-6}}};
  for (int degree = 1; degree <= 4; ++degree)
    for (const int finer : {0, 1})
      EXPECT_NEAR(solve(steady_peak() + fixed_mesh(degree, 5 + finer)).error->gradient /
                      table[degree - 1][finer],
                  1, 0.02);
}

TEST(Estimates, PatchRecoveryIsSharp) {
  for (const char *conductivity : {"1", "3; 1; 1; 2"})
    for (int degree = 1; degree <= 4; ++degree) {
      const Summary run =
          solve(fixed_mesh(degree, 5) +
                Overrides{"Manufactured solution=sin(2*x) * cos(3*y)", "Time/Steady state=true",
                          std::string("Material/Conductivity=") + conductivity});
      EXPECT_NEAR(effectivity(run), 1.025, 0.075)
          << "degree " << degree << ", k = " << conductivity;
    }
}

TEST(Estimates, TheHighestDegreesHaveTheirOrdersAndSharpEstimates) {
  const Overrides wave{"Manufactured solution=sin(9*x) * cos(11*y)", "Time/Steady state=true"};
  for (const int degree : {7, 8}) {
    const Summary coarse = solve(wave + fixed_mesh(degree, 2)),
                  fine = solve(wave + fixed_mesh(degree, 3));
    EXPECT_NEAR(std::log2(coarse.error->gradient / fine.error->gradient), degree, 0.3);
    EXPECT_NEAR(effectivity(fine), 1.1, 0.2) << "degree " << degree;
  }
  expect_refusal(wave + Overrides{"Space/Degree=7", "Dimension=3"}, "Space/Degree above 6");
  expect_refusal(
      wave + Overrides{"Space/Degree=7", "Output/Probes=0.5, 0.5", "Accuracy/Probe tolerance=0.1"},
      "Space/Degree above 6");
}

TEST(Estimates, PatchRecoveryHoldsOnDistortedAndAdaptedMeshes) {
  for (const int dim : {2, 3})
    for (int degree = 1; degree <= 4; ++degree) {
      const std::array<const char *, 4> tolerances{"0.1", "5e-3", "5e-4", "2e-5"};
      const Summary run =
          solve(distorted_mesh(dim, 3, degree) +
                Overrides{"Manufactured solution=exp(-6*(x^2 + y^2)) + x", "Time/Steady state=true",
                          "Space/Degree=" + std::to_string(degree),
                          std::string("Accuracy/Relative tolerance=") + tolerances[degree - 1]});
      EXPECT_NEAR(effectivity(run), 1.1, 0.25) << dim << "D, degree " << degree;
      EXPECT_LE(run.error->total, run.tolerance);
    }
}

TEST(Estimates, AveragingWorksAtOddDegreeAndWarnsAtEven) {
  const Overrides averaging = steady_peak() + Overrides{"Accuracy/Estimator=averaging"};
  const Summary odd = solve(averaging + fixed_mesh(1, 6)),
                even = solve(averaging + fixed_mesh(2, 6));
  EXPECT_NEAR(effectivity(odd), 1.02, 0.01);
  EXPECT_TRUE(odd.warnings.empty());
  EXPECT_NEAR(effectivity(even), 0.19, 0.01);
  EXPECT_EQ(even.warnings.size(), 1U);
}

TEST(Estimates, AnInterfaceIsNotRefined) {
  for (const char *estimator :
       {"Accuracy/Estimator=patch recovery", "Accuracy/Estimator=averaging"})
    for (const char *degree : {"Space/Degree=1", "Space/Degree=3"}) {
      const Summary run =
          solve({estimator, degree, "Geometry/Subdivisions=2, 1", "Material b/Region=x > 0.5",
                 "Material b/Conductivity=100", "Boundary left/Temperature=0",
                 "Boundary right/Temperature=101", "Time/Steady state=true",
                 "Exact solution=min(200*x, 99 + 2*x)", "Accuracy/Relative tolerance=1e-5"});
      EXPECT_EQ(run.mesh_changes, 0);
      EXPECT_LT(run.error->maximum, 1e-6);
    }
}

TEST(Estimates, ThePapersIndicatorsHaveTheirValues) {
  // For u = t x, θ = θ̃ = τ ‖∇x‖ / √3; the source does not change, so β = 0.
  for (const char *kind :
       {"Accuracy/Time indicator=dual norm", "Accuracy/Time indicator=energy norm"}) {
    const Summary run =
        solve(fixed_mesh(1, 2) + fixed_steps(0.1) +
              Overrides{"Manufactured solution=t*x", "Time/Scheme=backward Euler", kind});
    EXPECT_NEAR(run.estimate.time, 0.1 / std::sqrt(3), 1e-9);
    EXPECT_LT(run.estimate.data, 1e-9);
  }
  // For f = t sin πx sin πy, β = (τ/2) ‖sin πx sin πy‖₋₁ = τ / (4 √2 π).
  const Summary run =
      solve(fixed_mesh(3, 3) + fixed_steps(0.1) +
            Overrides{"Material/Source=t*sin(pi*x)*sin(pi*y)", "Boundary/Temperature=0",
                      "Accuracy/Time indicator=dual norm"});
  EXPECT_NEAR(run.estimate.data * 4 * std::sqrt(2) * M_PI, 0.1, 1e-3);
}

TEST(Estimates, TheResidualIndicatorIsSharpAtEveryOrder) {
  for (const char *name : {"gaussian", "oscillating"})
    for (const char *scheme : {"Time/Scheme=backward Euler", "Time/Scheme=second order"}) {
      const double step = std::string(name) == "gaussian" ? 0.025 : 0.004;
      EXPECT_NEAR(effectivity(solve(fixed_mesh(6, 3) + fixed_steps(step) + Overrides{scheme},
                                    example(name))),
                  1.15, 0.25)
          << name << ", " << scheme;
    }
}

TEST(Estimates, NoGoalUnderestimatesASmoothError) {
  for (const std::string norm : {"energy", "L2", "final L2", "H1", "maximum"})
    for (const std::string conductivity : {"1", "1 + u^2"}) {
      const Summary run = solve({"Manufactured solution=sin(4*t + 2*x) * exp(-3*y^2)",
                                 "Material/Conductivity=" + conductivity, "Accuracy/Norm=" + norm});
      EXPECT_GT(effectivity(run), 0.9) << norm << ", k = " << conductivity;
    }
}

} // namespace
} // namespace zzheat::testing
