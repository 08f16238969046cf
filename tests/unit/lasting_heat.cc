#include "cases.h"

#include <zzheat/base/text.h>
#include <zzheat/estimate/heat_account.h>

#include <boost/math/tools/roots.hpp>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace zzheat::testing {
namespace {

Overrides within(double degrees) {
  return {"Dimension=1", "Accuracy/Norm=maximum",
          "Accuracy/Absolute tolerance=" + to_text(degrees)};
}

/// Of the first probe, over the steps.
template <typename Exact> double largest_error(Exact exact) {
  const std::vector<double> times = column("probes.csv", "time"),
                            values = column("probes.csv", "probe_1");
  double largest = 0;
  for (std::size_t i = 0; i < times.size(); ++i)
    largest = std::max(largest, std::abs(values[i] - exact(times[i])));
  return largest;
}

void expect_clean_finish(const Summary &run) {
  EXPECT_EQ(run.status, Status::finished) << joined(run.messages);
  EXPECT_EQ(joined(run.warnings), "");
  EXPECT_LT(std::abs(run.defect()),
            1e-9 * (std::abs(run.heats.sources) + std::abs(run.heats.boundaries)));
}

TEST(LastingHeat, AnEarlyErrorGrowsAsTheCapacityFalls) {
  // u³ u' = 4 − u.
  const auto clock = [](double v) { return v * v * v / 3 + 6 * v * v + 48 * v + 64 * std::log(v); };
  const Summary run =
      solve(within(0.1) + Overrides{"Initial temperature=300", "Material/Capacity=u^3",
                                    "Material/Source=4 - u", "Time/End=2e7", "Output/Probes=0.5"});
  expect_clean_finish(run);
  EXPECT_GT(run.restarts, 0);
  EXPECT_LT(largest_error([&](double t) {
              const auto lateness = [&](double v) { return clock(296) - clock(v) - t; };
              return 4 + (lateness(1e-9) < 0 ? 0
                                             : boost::math::tools::bisect(
                                                   lateness, 1e-9, 297.0,
                                                   boost::math::tools::eps_tolerance<double>(40))
                                                   .first);
            }),
            0.1);
}

TEST(LastingHeat, AThinSheetMeltsAndFreezesOnTime) {
  for (const double tolerance : {0.5, 0.05, 0.01})
    for (const double sign : {1, -1}) {
      // One lump, with a time constant for each phase. Freezing is its mirror image.
      const double solid = 2e6 * 1e-4 / 5, mushy = (2e6 + 3.3e8 / 0.05) * 1e-4 / 5;
      const double begins = solid * std::log(3), ends = begins + mushy * std::log(10 / 9.95);
      const Summary run = solve(
          within(tolerance) +
          Overrides{"Initial temperature=" + to_text(-20 * sign), "Geometry/Upper corner=1e-4",
                    "Material/Capacity=2e6", "Material/Conductivity=2.2e4",
                    "Material/Latent heat=3.3e8",
                    sign > 0 ? "Material/Melting range=0, 0.05" : "Material/Melting range=-0.05, 0",
                    "Boundary left/Transfer coefficient=5",
                    "Boundary left/Ambient temperature=" + to_text(10 * sign), "Time/End=1200",
                    "Output/Probes=5e-5"});
      expect_clean_finish(run);
      EXPECT_LT(largest_error([&](double t) {
                  return sign *
                         (10 - (t < begins ? 30 * std::exp(-t / solid)
                                           : (t < ends ? 10 * std::exp((begins - t) / mushy)
                                                       : 9.95 * std::exp((ends - t) / solid))));
                }),
                tolerance);
      // No step gains more than can enter.
      const std::vector<double> heat = column("steps.csv", "heat_content"),
                                step = column("steps.csv", "step_size");
      for (std::size_t i = 1; i < heat.size(); ++i)
        EXPECT_LT(std::abs(heat[i] - heat[i - 1]), 5 * 30 * step[i] + 1e-6);
    }
}

TEST(LastingHeat, KirchhoffsVariableShowsTheErrorAtAColdEnd) {
  for (const auto &[cold, hot, tolerance] :
       {std::tuple(4.0, 300.0, 0.3), std::tuple(1.0, 100.0, 0.1)}) {
    const std::vector<double> places{1e-10, 1e-9, 1e-8, 3e-8, 1e-7, 1e-6, 1e-3};
    const Summary run = solve(within(tolerance) +
                              Overrides{"Time/Steady state=true", "Material/Conductivity=0.02*u^3",
                                        "Boundary left/Temperature=" + to_text(cold),
                                        "Boundary right/Temperature=" + to_text(hot),
                                        "Output/Probes=1e-10; 1e-9; 1e-8; 3e-8; 1e-7; 1e-6; 1e-3"});
    EXPECT_EQ(run.status, Status::finished);
    for (std::size_t p = 0; p < places.size(); ++p)
      EXPECT_NEAR(run.probes[p],
                  std::pow(between(std::pow(cold, 4), std::pow(hot, 4), places[p]), 0.25),
                  tolerance);
  }
}

TEST(LastingHeat, APorousMediumFollowsBarenblatt) {
  for (const double tolerance : {0.05, 0.03, 0.01, 0.005}) {
    const Summary run =
        solve({"Dimension=1", "Definitions=b=max(0, t^(-1/3)*(0.1 - x^2/(12*t^(2/3))))",
               "Exact solution=b", "Initial temperature=b", "Geometry/Upper corner=3",
               "Material/Conductivity=2*u + 1e-9", "Time/Start=1", "Time/End=5",
               "Accuracy/Relative tolerance=" + to_text(tolerance)});
    ASSERT_EQ(run.status, Status::finished);
    EXPECT_LT(run.error->total, run.tolerance);
  }
}

TEST(LastingHeat, ALumpRadiatesToNothingAndStaysAboveIt) {
  const Summary run =
      solve({"Dimension=1", "Initial temperature=3000", "Geometry/Upper corner=1e-3",
             "Material/Capacity=3e6", "Material/Conductivity=1e8", "Boundary left/Emissivity=1",
             "Boundary left/Ambient temperature=0", "Time/End=1e9"});
  expect_clean_finish(run);
  EXPECT_NEAR(run.mean, std::pow(std::pow(3000, -3) + 3 * 5.670374419e-8 * 1e9 / 3e3, -1.0 / 3),
              0.03);
}

TEST(LastingHeat, AFrontHoldsItsLatentHeatWhereverItCutsACell) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> inside(0.02, 0.9);
  for (int trial = 0; trial < 24; ++trial) {
    const int dim = 1 + trial % 3, degree = 2 + trial % 4, axis = trial / 3 % dim;
    const double solidus = inside(random), liquidus = solidus + 0.1 * std::pow(inside(random), 4);
    const Problem problem(make_case(
        {"Dimension=" + std::to_string(dim), "Material/Latent heat=7", "Material/Source=1",
         "Material/Melting range=" + to_text(solidus, 17) + ", " + to_text(liquidus, 17)}));
    const System system(Discretization::create(problem, degree, 0), 0);
    const Discretization &d = system.d;
    CellField values(d.space.numbering.of_cells.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = square(lobatto(degree + 1).points[i / power(degree + 1, axis) % (degree + 1)]);
    // For u = x², the liquid part is 1 less the mean of √u over the range.
    const double liquid =
        1 - 2 * (std::pow(liquidus, 1.5) - std::pow(solidus, 1.5)) / (3 * (liquidus - solidus));
    EXPECT_NEAR(heat_of(system, d.space.from_cells(values), 0) -
                    heat_of(system, d.space.zeros(), 0),
                1.0 / 3 + 7 * liquid, 1e-7);
  }
}

} // namespace
} // namespace zzheat::testing
