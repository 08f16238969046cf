#include "cases.h"

#include <zzheat/base/text.h>
#include <zzheat/simulation/cross_checks.h>

#include <gtest/gtest.h>

#include <cmath>

namespace zzheat::testing {
namespace {

Overrides in_degrees(double tolerance) {
  return {"Accuracy/Norm=maximum", "Accuracy/Absolute tolerance=" + to_text(tolerance)};
}

Overrides two_halves(const std::string &conductance) {
  return {"Dimension=1",
          "Geometry/Subdivisions=2",
          "Space/Element=discontinuous",
          "Material a/Region=x < 0.5",
          "Material b/Region=x > 0.5",
          "Contact a, b/Conductance=" + conductance};
}

TEST(Extremes, AContactStartsAsTwoHalfSpacesDo) {
  for (const double tolerance : {3.0, 0.3}) {
    const Summary run =
        solve(two_halves("20") + in_degrees(tolerance) +
              Overrides{"Definitions=b=40*sqrt(t), s=abs(x - 0.5)/(2*sqrt(t) + 1e-30), g=erfc(s) - "
                        "exp(min(2*s*b + b^2, 600))*erfc(s + b)",
                        "Exact solution=if(x < 0.5, 900 - 300*g, 300 + 300*g)",
                        "Initial temperature=if(x < 0.5, 900, 300)", "Time/End=0.002"});
    EXPECT_EQ(run.status, Status::finished);
    EXPECT_LT(run.error->total, run.estimate.total);
  }
}

TEST(Extremes, AWeakContactPassesItsFlow) {
  for (const char *k : {"400", "u"}) {
    const Summary run =
        solve(two_halves("1e-6") + Overrides{std::string("Material/Conductivity=") + k,
                                             "Initial temperature=if(x < 0.5, 400, 300)",
                                             "Boundary left/Temperature=400",
                                             "Boundary right/Temperature=300"});
    EXPECT_NEAR(run.flows[0].second, 1e-4, 1e-6) << k;
    EXPECT_NEAR(run.flows[1].second, -1e-4, 1e-6) << k;
  }
}

TEST(Extremes, AHugeBiotNumberKeepsItsFlows) {
  for (const int dim : {1, 2})
    for (const char *k : {"2", "2 + 0*u + 1e-30*u"})
      for (const std::string h : {"1e8", "1e12", "1e16"}) {
        const Summary run = solve(
            {"Dimension=" + std::to_string(dim), "Time/Steady state=true", "Material/Source=1",
             std::string("Material/Conductivity=") + k, "Boundary left/Transfer coefficient=" + h,
             "Boundary left/Ambient temperature=21", "Boundary right/Transfer coefficient=" + h,
             "Boundary right/Ambient temperature=20"});
        EXPECT_NEAR(run.flows[0].second, 2 - 0.5, 1e-5) << h;
        EXPECT_NEAR(run.flows[1].second, -2 - 0.5, 1e-5) << h;
        EXPECT_LT(std::abs(run.defect()), 1e-10);
      }
}

TEST(Extremes, ANearlyInsulatedBodyHasItsLevel) {
  const Overrides weakly_cooled{"Time/Steady state=true", "Space/Degree=2", "Accuracy/Norm=L2",
                                "Boundary/Transfer coefficient=1e-4",
                                "Boundary/Ambient temperature=0"};
  // The rod's source has the integral 1, and vanishes at its ends.
  for (const Overrides &body :
       {Overrides{"Geometry/Shape=ball", "Material/Source=4", "Exact solution=2e4 + 1 - x^2 - y^2"},
        Overrides{"Dimension=1", "Material/Source=pi/2*sin(pi*x)",
                  "Exact solution=5e3 + sin(pi*x)/(2*pi)"}})
    for (const char *tolerance : {"0.1", "0.01", "0.001"}) {
      const Summary run = solve(weakly_cooled + body +
                                Overrides{std::string("Accuracy/Relative tolerance=") + tolerance});
      EXPECT_EQ(run.status, Status::finished);
      EXPECT_LT(run.error->total, run.tolerance) << body[0] << " " << tolerance;
    }
}

TEST(Extremes, AShortPulseIsFollowedOnALongRunAndOnALateClock) {
  struct Clock {
    double start, pulse, duration;
  };
  for (const auto &[start, pulse, duration] :
       {Clock{0, 1e-8, 1}, Clock{0, 1e-8, 1e5}, Clock{1.7e9, 10, 600}}) {
    // The face of a half-space rises by 2 q √(t/π), here to 50, and the body then keeps the heat.
    const double flux = 25 * std::sqrt(M_PI / pulse), length = 10 * std::sqrt(pulse);
    const Summary run = solve(
        in_degrees(0.1) + Overrides{"Dimension=1", "Geometry/Upper corner=" + to_text(length, 17),
                                    "Initial temperature=300",
                                    "Boundary left/Heat flux=" + to_text(flux, 17) + "*(t < " +
                                        to_text(start + pulse, 17) + ")",
                                    "Time/Start=" + to_text(start, 17),
                                    "Time/End=" + to_text(start + duration, 17)});
    EXPECT_EQ(run.status, Status::finished) << joined(run.messages);
    EXPECT_EQ(joined(run.warnings), "");
    EXPECT_NEAR(run.highest_ever, 350, 0.1);
    EXPECT_NEAR(run.mean, 300 + flux * pulse / length, 0.1);
  }
}

TEST(Extremes, ASwitchInTheTemperatureIsSolvedOrNamed) {
  const Overrides rod{"Dimension=1", "Initial temperature=25", "Material/Source=100",
                      "Boundary right/Ambient temperature=25", "Output/Probes=1"};
  EXPECT_NEAR(
      solve(rod + Overrides{"Boundary right/Transfer coefficient=if(u > 30, 500, 1)"}).probes.at(0),
      30, 0.02);
  const Summary run =
      solve(rod + Overrides{"Boundary right/Transfer coefficient=if(u*u > 900, 500, 1)"});
  ASSERT_EQ(run.status, Status::failed);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "Transfer coefficient: switches with u",
                      run.messages.at(0));
}

TEST(CrossChecks, AWrongKnownSolutionLeavesTheRunInDoubt) {
  const Summary run = solve(
      {"Dimension=1", "Time/Steady state=true", "Boundary/Temperature=x", "Exact solution=x^2"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_TRUE(run.is_in_doubt);
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, "the true error of 0.577 exceeds the tolerance",
                      joined(run.warnings));
}

TEST(CrossChecks, EachFaultOfASoundResultIsFound) {
  for (const bool steady : {false, true}) {
    const Overrides settings =
        in_degrees(0.1) + Overrides{"Dimension=1",
                                    "Absolute zero=0",
                                    "Boundary left/Temperature=300",
                                    "Boundary right/Emissivity=1",
                                    "Boundary right/Ambient temperature=0",
                                    steady ? "Time/Steady state=true" : "Initial temperature=300"};
    const Summary sound = solve(settings);
    const Case read = make_case(settings);
    const Problem problem(read);
    const auto expect_finding = [&](const std::string &words, bool proves_a_miss, auto spoil) {
      Summary spoiled = sound;
      spoil(spoiled);
      const std::vector<Finding> findings =
          cross_checks(read, problem, *Goal::create(read, problem, {}), spoiled);
      ASSERT_FALSE(findings.empty()) << words;
      EXPECT_PRED_FORMAT2(::testing::IsSubstring, words, findings.back().text);
      EXPECT_EQ(findings.back().proves_a_miss, proves_a_miss) << words;
    };
    EXPECT_TRUE(cross_checks(read, problem, *Goal::create(read, problem, {}), sound).empty());
    expect_finding(steady ? "flows and the sources differ by" : "worth 2 degrees", true,
                   [](Summary &s) { s.heats.stored += 2; });
    expect_finding("reached 300.12, outside the range that the data allow, which ends at 300", true,
                   [](Summary &s) { s.highest_ever = 300.12; });
    expect_finding("fell to -0.01, below the Absolute zero", false,
                   [](Summary &s) { s.lowest_ever = -0.01; });
  }
}

} // namespace
} // namespace zzheat::testing
