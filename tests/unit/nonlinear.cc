#include "cases.h"

#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <boost/math/tools/roots.hpp>
#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

constexpr double sigma = 5.670374419e-8;

Overrides steady_rod() { return {"Dimension=1", "Time/Steady state=true"}; }
Overrides ends(double left, double right) {
  return {"Boundary left/Temperature=" + to_text(left),
          "Boundary right/Temperature=" + to_text(right)};
}

template <typename F> double root(F f, double from, double to) {
  return boost::math::tools::bisect(f, from, to, boost::math::tools::eps_tolerance<double>(45))
      .first;
}

void expect_balance(const Summary &run) {
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(std::abs(run.defect()),
            1e-7 * (std::abs(run.heats.sources) + std::abs(run.heats.boundaries)));
}

void expect_failure(const Summary &run, const std::string &cause) {
  ASSERT_EQ(run.status, Status::failed);
  EXPECT_NE(run.messages.at(0).find(cause), std::string::npos) << run.messages[0];
}

TEST(Radiation, NafemsT2) {
  EXPECT_NEAR(solve({}, example("nafems-t2")).probes[0], 927.004, 0.005);
}

TEST(Radiation, AloneFixesASteadyLevelWithoutAGuess) {
  for (const double zero : {0.0, -273.15})
    for (const char *k : {"10", "0.05*(u - zero)", "3000/(u - zero)"})
      for (const double source : {1e-3, 1e3}) {
        const Summary run =
            solve(steady_rod() +
                  Overrides{"Definitions=zero=" + to_text(zero), "Absolute zero=zero",
                            std::string("Material/Conductivity=") + k,
                            "Material/Source=" + to_text(source), "Output/Probes=0",
                            "Boundary/Emissivity=0.8", "Boundary/Ambient temperature=zero"});
        expect_balance(run);
        EXPECT_NEAR(run.probes.at(0) - zero, std::pow(source / 2 / (0.8 * sigma), 0.25), 1e-4) << k;
      }
}

TEST(Radiation, CoolsAThinBodyAlikeInCelsiusAndKelvin) {
  std::vector<Summary> runs;
  for (const double zero : {0.0, -273.15})
    runs.push_back(solve({"Dimension=1", "Definitions=zero=" + to_text(zero), "Absolute zero=zero",
                          "Initial temperature=1200 + zero", "Material/Conductivity=1e6",
                          "Material/Capacity=0.1*(u - zero)", "Boundary/Emissivity=0.5",
                          "Boundary/Ambient temperature=zero", "Time/End=10"}));
  // 0.1 T T' = −σ T⁴
  EXPECT_NEAR(runs[0].mean, 1 / std::sqrt(1 / square(1200.0) + 20 * sigma * 10), 2);
  EXPECT_NEAR(runs[1].mean + 273.15, runs[0].mean, 1e-4);
  EXPECT_EQ(runs[1].steps, runs[0].steps);
}

TEST(Radiation, FromBelowAbsoluteZeroIsRefused) {
  const Overrides radiating = steady_rod() + Overrides{"Boundary/Emissivity=0.8"};
  try {
    solve(radiating + Overrides{"Boundary/Ambient temperature=-10"});
    ADD_FAILURE();
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find("Absolute zero = -273.15"), std::string::npos);
  }
  expect_failure(
      solve(radiating + Overrides{"Boundary/Ambient temperature=300", "Material/Source=-1e4"}),
      "Absolute zero");
}

TEST(Nonlinear, SteadyConductionFollowsKirchhoffsTransform) {
  const std::vector<std::tuple<std::string, std::string, Overrides>> cases{
      {"exp(14*u)", "log(1 + x*(exp(14) - 1)) / 14", ends(0, 1)},
      {"u^3", "(4^4 + x*(300^4 - 4^4))^0.25", ends(4, 300)},
      {"if(u < 0.5, 1, 100)", "min(50.5*x, 0.495 + 0.505*x)", ends(0, 1)},
      {"exp(u)", "log(1 + 5e5*x*(1 - x))", ends(0, 0) + Overrides{"Material/Source=1e6"}},
      {"1 - u", "1 - sqrt(1 - 3.9*x*(1 - x))", ends(0, 0) + Overrides{"Material/Source=3.9"}}};
  for (const auto &[k, exact, data] : cases) {
    const Summary run = solve(steady_rod() + data +
                              Overrides{"Material/Conductivity=" + k, "Exact solution=" + exact});
    ASSERT_EQ(run.status, Status::finished) << k;
    EXPECT_LE(run.error->total, run.tolerance) << k;
  }
}

TEST(Nonlinear, APeakOfConductivityCarriesItsIntegral) {
  const Summary run = solve(steady_rod() + ends(0, 1) +
                            Overrides{"Material/Conductivity=1 + 1000*exp(-((u - 0.5)/0.02)^2)"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_NEAR(run.flows.back().second, 1 + 20 * std::sqrt(M_PI), 0.05);
}

TEST(Nonlinear, BratuHasASolutionOnlyUpToItsLimit) {
  const auto bratu = [](double lambda) {
    return steady_rod() + ends(0, 0) +
           Overrides{"Material/Source=" + to_text(lambda) + "*exp(u)", "Output/Probes=0.5"};
  };
  for (const double lambda : {1.0, 3.513}) { // the limit is 3.51383
    const double theta =
        root([=](double a) { return a - std::sqrt(2 * lambda) * std::cosh(a / 4); }, 0, 4.8);
    EXPECT_NEAR(solve(bratu(lambda)).probes.at(0), 2 * std::log(std::cosh(theta / 4)), 1e-4);
  }
  expect_failure(solve(bratu(3.52)), "no steady state");
  expect_failure(solve(bratu(5) + Overrides{"Time/Steady state=false", "Time/End=2"}),
                 "running away");
}

TEST(Nonlinear, NaturalConvectionStartsFromTheAmbient) {
  const Summary run =
      solve({"Dimension=1", "Initial temperature=20", "Boundary left/Heat flux=100",
             "Boundary right/Transfer coefficient=1.3*(u - 20)^0.25",
             "Boundary right/Ambient temperature=20", "Time/End=20", "Output/Probes=1"});
  expect_balance(run);
  EXPECT_NEAR(run.probes.at(0), 20 + std::pow(100 / 1.3, 0.8), 0.02);
}

TEST(Melting, FollowsNeumannsSolutionHoweverNarrowItsRange) {
  const std::array<double, 3> neumann{616.46, 651.86, 694.07};
  for (const auto &[settings, margin] : std::vector<std::pair<Overrides, double>>{
           {{}, 0.2},
           {{"Material/Melting range=659.99, 660.01", "Accuracy/Relative tolerance=0.05"}, 3},
           {{"Material/Melting range=659.9999, 660.0001", "Accuracy/Relative tolerance=0.05"},
            3}}) {
    const Summary run = solve(settings, example("stefan"));
    expect_balance(run);
    for (int i = 0; i < 3; ++i)
      EXPECT_NEAR(run.probes.at(i), neumann[i], margin);
  }
}

/// One side takes in 3 units of heat, of which 2 melt the body and 1 warms it.
Overrides heated_and_left_to_settle(int dim) {
  return {"Dimension=" + std::to_string(dim), "Boundary left/Heat flux=3*(t < 1)", "Time/End=12"};
}

TEST(Melting, StepsThatJumpTheRangeKeepTheHeat) {
  write_file("peak.csv", "0.499,1\n0.5,2001\n0.501,1\n");
  for (const int dim : {1, 2, 3})
    for (const Overrides &material :
         {Overrides{"Material/Latent heat=2", "Material/Melting range=0.4999, 0.5001"},
          Overrides{"Tables=c=peak.csv", "Material/Capacity=c(u)"},
          Overrides{"Material/Capacity=1 + 1000*(abs(u - 0.5) < 0.001)"}}) {
      const Summary run = solve(heated_and_left_to_settle(dim) + material + fixed_mesh(2, 4 - dim) +
                                fixed_steps(1));
      expect_balance(run);
      EXPECT_NEAR(run.mean, 1, 1e-4) << material.back() << " in " << dim << "D";
    }
}

TEST(Melting, KeepsTheHeatThroughChangesOfTheMesh) {
  for (const int dim : {2, 3}) {
    const Summary run =
        solve(heated_and_left_to_settle(dim) +
              Overrides{"Boundary left/Heat flux=6*y*(t < 1)", "Material/Latent heat=2",
                        "Material/Melting range=0.499, 0.501", "Space/Initial refinement=1",
                        "Accuracy/Relative tolerance=" + to_text(dim == 2 ? 0.1 : 0.2)});
    expect_balance(run);
    EXPECT_GT(run.mesh_changes, 0);
    EXPECT_NEAR(run.mean, 1, 1e-3);
  }
}

TEST(Melting, APeakOfTheCapacityActsAsLatentHeat) {
  // Neumann's solution for a wall at 1, a melting point of 0.5 and a latent heat of 2.
  const double front = root(
      [](double a) {
        return 0.5 / std::erf(a) - 0.5 / std::erfc(a) - 2 * a * std::sqrt(M_PI) * std::exp(a * a);
      },
      0.01, 1);
  const Summary run = solve({"Dimension=1", "Material/Capacity=1 + 1000*(abs(u - 0.5) < 0.001)",
                             "Boundary left/Temperature=1", "Time/End=0.04", "Output/Probes=0.04",
                             "Accuracy/Relative tolerance=0.03"});
  expect_balance(run);
  EXPECT_NEAR(run.probes.at(0), 1 - 0.5 * std::erf(0.1) / std::erf(front), 3e-3);
}

} // namespace
} // namespace zzheat::testing
