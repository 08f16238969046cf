#include "cases.h"

#include <cmath>
#include <sstream>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

const Overrides wave{"Manufactured solution=sin(3*x + 2*t) * cos(2*y - t)", "Time/End=0.5"};

TEST(Norms, EachEstimateHasTheOrderOfItsErrorAndAnEffectivityThatSettles) {
  for (const auto &[norm, gain] : {std::pair{"L2", 1}, {"final L2", 1}, {"H1", 0}, {"maximum", 1}})
    for (const int degree : {1, 2}) {
      const auto run = [&, norm = std::string(norm)](int level) {
        return solve(wave + fixed_mesh(degree, level) + fixed_steps(0.1 * std::exp2(-1.5 * level)) +
                     Overrides{"Accuracy/Norm=" + norm, "Time/End=0.1"});
      };
      const Summary coarse = run(5 - degree), fine = run(6 - degree);
      EXPECT_NEAR(std::log2(coarse.error->total / fine.error->total), degree + gain, 0.25)
          << norm << degree;
      EXPECT_NEAR(std::log2(coarse.estimate.total / fine.estimate.total), degree + gain, 0.25)
          << norm << degree;
      EXPECT_GT(fine.estimate.total, fine.error->total) << norm << degree;
      EXPECT_LT(fine.estimate.total, 8 * fine.error->total) << norm << degree;
    }
}

TEST(Norms, TheNafemsWallIsWithinATenthOfADegreeAtEveryStep) {
  // The series, with the slowly converging part of its terms summed in closed form.
  const double omega = M_PI / 40, length = 0.1, diffusivity = 35 / (7200 * 440.5);
  std::ostringstream series;
  series.precision(17);
  series << "100*sin(w*t)*s + 100*w*cos(w*t)*(s^3 - s)*" << square(length) / (6 * diffusivity);
  for (int n = 1; n <= 150; ++n) {
    const double rate = diffusivity * square(n * M_PI / length);
    series << " + " << 200 * omega * (n % 2 == 0 ? 1 : -1) / (n * M_PI) << "*sin(" << n
           << "*pi*s)*((" << rate << "*(cos(w*t) - exp(-" << rate << "*t)) + w*sin(w*t))/"
           << square(rate) + square(omega) << " - cos(w*t)/" << rate << ")";
  }
  const Summary run = solve({"Definitions=w=pi/40, s=x/0.1", "Exact solution=" + series.str(),
                             "Accuracy/Norm=maximum",
                             "Accuracy/Relative tolerance=", "Accuracy/Absolute tolerance=0.1"},
                            example("nafems-t3"));
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.error->maximum, run.estimate.total);
  EXPECT_LE(run.estimate.total, 0.1);
  EXPECT_NEAR(run.probes[0], 36.6031, 0.1);
}

TEST(Norms, ErrorsThatDiffuseAwayCostLittleInTheFinalNorm) {
  const Overrides decay{
      "Definitions=w=sin(pi*x)*sin(pi*y)*exp(-2*pi^2*t) + sin(7*pi*x)*sin(5*pi*y)*exp(-74*pi^2*t)",
      "Initial temperature=w",
      "Exact solution=w",
      "Boundary/Temperature=0",
      "Time/End=0.2",
      "Accuracy/Absolute tolerance=1e-4"};
  const Summary always = solve(decay + Overrides{"Accuracy/Norm=L2"}),
                at_end = solve(decay + Overrides{"Accuracy/Norm=final L2"});
  EXPECT_LE(always.error->l2, 1e-4);
  EXPECT_LE(at_end.error->final_l2, 1e-4);
  EXPECT_LT(3 * at_end.unknowns.sum, always.unknowns.sum);
}

TEST(Norms, AJumpAtTheStartIsReportedAndTheRestIsWithinTheTolerance) {
  const Summary run =
      solve({"Dimension=1", "Initial temperature=1", "Boundary left/Temperature=0", "Time/End=0.01",
             "Output/Probes=0.1", "Accuracy/Norm=maximum", "Accuracy/Absolute tolerance=1e-3"});
  EXPECT_EQ(run.status, Status::tolerance_missed);
  EXPECT_NE(run.messages.at(0).find("jump at t = 0"), std::string::npos);
  const auto times = column("probes.csv", "time"), values = column("probes.csv", "probe_1");
  for (std::size_t i = 1; i < times.size(); ++i)
    EXPECT_NEAR(values[i], std::erf(0.05 / std::sqrt(times[i])), 1e-3);
}

TEST(Norms, AReentrantCornerGetsAWarningAndStillItsTolerance) {
  for (const char *degree : {"Space/Degree=1", "Space/Degree=4"}) {
    const Summary run = solve(
        {"Definitions=w=(x^2 + y^2)^(1/3) * sin(pi/2 + 2*atan2(-x - y, y - x)/3)",
         "Exact solution=w", "Boundary/Temperature=w", "Geometry/Shape=L-shape",
         "Time/Steady state=true", "Accuracy/Norm=L2", "Accuracy/Relative tolerance=1e-3", degree});
    EXPECT_NE(run.warnings.at(0).find("not convex"), std::string::npos);
    EXPECT_LE(run.error->total, run.tolerance);
  }
  EXPECT_TRUE(solve(wave + Overrides{"Geometry/Shape=ball", "Accuracy/Norm=L2"}).warnings.empty());
}

TEST(Norms, TheResidualEstimateIsNotSpoiledByAContrast) {
  std::vector<double> effectivities;
  for (const std::string k : {"1", "1e6"}) {
    const Summary run = solve(
        fixed_mesh(2, 3) +
        Overrides{"Manufactured solution=if(x < 0.5, 1, 1/" + k + ") * sin(3*(x - 0.5)) * cos(4*y)",
                  "Geometry/Subdivisions=2, 2", "Material b/Region=x > 0.5",
                  "Material b/Conductivity=" + k, "Time/Steady state=true",
                  "Accuracy/Estimator=residual"});
    effectivities.push_back(run.estimate.total / run.error->total);
  }
  EXPECT_NEAR(effectivities[0], 1.7, 0.7);
  EXPECT_NEAR(effectivities[1] / effectivities[0], 1, 0.1);
}

TEST(Semilinear, TheSpectralRateIsTheSmallestEigenvalue) {
  const Summary run =
      solve({"Dimension=1", "Initial temperature=sin(pi*x)", "Material/Source=12*u",
             "Boundary/Temperature=0", "Exact solution=sin(pi*x) * exp((12 - pi^2)*t)"});
  EXPECT_NEAR(std::log(run.estimate.amplification), 12 - M_PI * M_PI, 0.02);
  EXPECT_LE(run.error->total, run.tolerance);
}

TEST(Semilinear, BratusSolutionMeetsItsToleranceNearItsLimit) {
  for (const std::string norm : {"energy", "L2", "maximum"})
    for (const std::string degree : {"1", "2"}) {
      const Summary run = solve({"Dimension=1", "Definitions=a=4.7", // the limit is at 4.7987
                                 "Material/Source=a^2 / 2 / cosh(a/4)^2 * exp(u)",
                                 "Exact solution=-2 * log(cosh((x - 0.5) * a/2) / cosh(a/4))",
                                 "Boundary/Temperature=0", "Time/Steady state=true",
                                 "Accuracy/Norm=" + norm, "Space/Degree=" + degree});
      EXPECT_EQ(run.status, Status::finished) << norm << degree;
      EXPECT_LE(run.error->total, run.tolerance) << norm << degree;
    }
}

TEST(Semilinear, AllenCahnHasItsProbesAndNoExponentialFactor) {
  const Summary run = solve({}, example("allen-cahn"));
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_NEAR(run.probes[0], 0.540, 0.03);
  EXPECT_NEAR(run.probes[1], -0.425, 0.03);
  EXPECT_LT(run.estimate.amplification, 2); // Gronwall's factor would be exp(125)
}

TEST(Norms, KelloggsCheckerboardMeetsItsToleranceOrSaysSo) {
  const auto run = [](const std::string &contrast, const std::string &norm) {
    return solve(
        {"Definitions=K=" + contrast +
             ", g=4/pi*atan(1/sqrt(K)), s=pi/4 - pi/2/g, a=mod(atan2(y, x) + 2*pi, 2*pi), "
             "w=(x^2 + y^2)^(g/2) * (a < pi/2 ? cos((pi/2 - s)*g)*cos((a - pi/4)*g) : a < pi ? "
             "cos(pi/4*g)*cos((a - pi + s)*g) : "
             "a < 1.5*pi ? cos(s*g)*cos((a - 1.25*pi)*g) : cos(pi/4*g)*cos((a - 1.5*pi - s)*g))",
         "Exact solution=w", "Boundary/Temperature=w", "Geometry/Lower corner=-1, -1",
         "Geometry/Subdivisions=2, 2", "Material a/Region=x*y > 0", "Material a/Conductivity=K",
         "Time/Steady state=true", "Accuracy/Norm=" + norm});
  };
  for (const char *norm : {"energy", "L2", "maximum"}) {
    const Summary mild = run("20", norm);
    EXPECT_EQ(mild.status, Status::finished) << norm;
    EXPECT_LE(mild.error->total, mild.tolerance) << norm;
  }
  const Summary harsh = run("161", "energy");
  EXPECT_EQ(harsh.status, Status::tolerance_missed);
  EXPECT_NEAR(harsh.estimate.total / harsh.error->total, 1.4, 0.4);
}

} // namespace
} // namespace zzheat::testing
