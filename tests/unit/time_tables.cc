#include "cases.h"

#include <zzheat/base/text.h>
#include <zzheat/control/planning.h>
#include <zzheat/control/table_thinning.h>

#include <gtest/gtest.h>

#include <random>

namespace zzheat::testing {
namespace {

constexpr int day = 86400;

/// Writes one sample a second.
void write_table(const std::string &name, int seconds, const std::function<double(int)> &value) {
  std::string text;
  for (int t = 0; t <= seconds; ++t)
    text += std::to_string(t) + "," + to_text(value(t), 12) + "\n";
  write_file(name, text);
}

/// One wave from 0 to 2 and back, with even noise of this amplitude.
void write_wave(int seconds, double noise) {
  std::mt19937 random(seconds);
  write_table("log.csv", seconds, [&](int t) {
    return 1 - std::cos(2 * M_PI * t / seconds) + noise * (std::ldexp(double(random()), -31) - 1);
  });
}

Overrides concrete_wall(int seconds) {
  return {"Dimension=1",           "Tables=logged=log.csv",     "Geometry/Upper corner=0.2",
          "Material/Capacity=2e6", "Material/Conductivity=1.5", "Time/End=" + to_text(seconds)};
}

struct Use {
  std::string key;
  Overrides rest;
  double noise; ///< a given temperature's noise holds far more energy than a flux's
  std::optional<Function> Boundary::*datum;
};

std::vector<Use> uses() {
  return {{"Boundary left/Heat flux=", {}, 0.05, &Boundary::flux},
          {"Boundary left/Ambient temperature=",
           {"Boundary left/Transfer coefficient=25"},
           0.02,
           &Boundary::ambient},
          {"Boundary left/Temperature=", {}, 5e-4, &Boundary::temperature}};
}

TEST(TimeTables, StepsEndOnTheKnotsOfAShortTable) {
  write_file("log.csv", "0,0\n130,50\n131,900\n470,20\n1000,0\n");
  const Summary run = solve(concrete_wall(1000) + Overrides{"Boundary left/Heat flux=logged(t)"});
  const std::vector<double> times = column("steps.csv", "time");
  for (const double knot : {130, 131, 470})
    EXPECT_TRUE(std::any_of(times.begin(), times.end(),
                            [=](double t) { return std::abs(t - knot) < 1e-6; }));
  const double heat = (130 * 50 + 950 + 339 * 920 + 530 * 20) / 2.0;
  EXPECT_NEAR(run.heats.stored, heat, 0.01 * heat);
}

TEST(TimeTables, ANoisyDayTakesFewSteps) {
  for (const Use &use : uses()) {
    write_wave(day, use.noise);
    const Summary run = solve(concrete_wall(day) + use.rest + Overrides{use.key + "logged(t)"});
    EXPECT_EQ(run.status, Status::finished) << use.key;
    EXPECT_LT(run.steps, day / 100) << use.key;
  }
}

/// The problem is linear, so the misfit alone drives the difference of the two solutions.
TEST(TimeTables, ThinningChangesTheSolutionByWhatItEstimates) {
  constexpr int seconds = 2000;
  for (const Use &use : uses()) {
    write_wave(seconds, use.noise);
    const Overrides wall = concrete_wall(seconds) + use.rest;
    const Case settings =
        make_case(wall + Overrides{use.key + "logged(t)", "Accuracy/Relative tolerance=0.03"});
    const Problem problem(settings);
    const auto thinned = thin_tables(settings, problem, make_plan(settings, problem));
    ASSERT_TRUE(thinned);
    write_table("misfit.csv", seconds, [&](int t) {
      return (*(problem.boundaries[1].*use.datum))(Point{}, t) -
             (*(thinned->problem.boundaries[1].*use.datum))(Point{}, t);
    });
    const Summary difference = solve(wall + fixed_mesh(6, 6) + fixed_steps(0.25) +
                                     Overrides{"Tables=misfit=misfit.csv", use.key + "misfit(t)"});
    const double ratio = difference.norm / std::sqrt(thinned->squared_error);
    EXPECT_LT(ratio, 1) << use.key;
    EXPECT_GT(ratio, 0.3) << use.key;
  }
}

/// The far side of the wall is held at 0, so its temperature is a sum of cosines, and each of those
/// follows a flux that is linear between the rows in closed form.
TEST(TimeTables, AProbeFollowsNoiseWithinItsBarsAndWithoutTinySteps) {
  constexpr int rows = 1500, modes = 400;
  constexpr double hour = 3600, length = 0.2, capacity = 2e6, conductivity = 1.5;
  std::mt19937 random(7);
  std::vector<double> fluxes;
  std::string text;
  for (int row = 0; row <= rows; ++row)
    text += to_text(row * hour, 12) + "," +
            to_text(fluxes.emplace_back(int(random() % 401) - 200)) + "\n";
  write_file("log.csv", text);
  const Summary run = solve(concrete_wall(rows * 3600) +
                            Overrides{"Boundary left/Heat flux=logged(t)",
                                      "Boundary right/Temperature=0", "Output/Probes=0.1",
                                      "Output/Interval=36000", "Accuracy/Probe tolerance=0.5"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_EQ(run.restarts, 0);
  EXPECT_LT(run.steps, 8 * rows);
  const std::vector<double> steps = column("steps.csv", "step_size");
  EXPECT_GT(*std::min_element(steps.begin() + 100, steps.end()), hour / 100);
  EXPECT_LT(run.mesh_changes, 30);

  const auto times = column("quantities.csv", "time"), values = column("quantities.csv", "probe_1"),
             bars = column("quantities.csv", "probe_1_error");
  std::vector<double> amplitudes(modes);
  for (int row = 1; row <= rows; ++row) {
    const double before = fluxes[row - 1], slope = (fluxes[row] - before) / hour;
    double exact = 0;
    for (int n = 0; n < modes; ++n) {
      const double wave = (n + 0.5) * M_PI / length;
      const double rate = conductivity / capacity * square(wave), kept = std::exp(-rate * hour);
      amplitudes[n] =
          kept * amplitudes[n] +
          2 / (capacity * length * rate) * (slope * hour + (before - slope / rate) * (1 - kept));
      exact += amplitudes[n] * std::cos(wave * length / 2);
    }
    const auto at = std::lower_bound(times.begin(), times.end(), row * hour - 1e-3) - times.begin();
    if (row % 10 == 0) {
      EXPECT_NEAR(values[at], exact, bars[at]) << row;
    }
  }
}

TEST(TimeTables, AShortPulseInALongTableIsKept) {
  std::mt19937 random(1);
  write_table("log.csv", day,
              [&](int t) { return t == 50001 ? 1e6 : std::ldexp(double(random()), -32); });
  const Summary run = solve(concrete_wall(day) + Overrides{"Boundary left/Heat flux=logged(t)"});
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(run.steps, 1000);
  EXPECT_NEAR(run.heats.stored, 1e6 + day / 2.0, 3e3);
  // A half-space's surface peaks a third of a second after a triangular pulse does.
  const double peak = 4e6 / (3 * std::sqrt(M_PI * 3e6)) * (std::pow(4, 1.5) - 2) / std::pow(3, 1.5);
  EXPECT_NEAR(run.highest_ever, peak, 0.02 * peak);
}

} // namespace
} // namespace zzheat::testing
