#include "cases.h"

#include <zzheat/base/errors.h>
#include <zzheat/simulation/simulation.h>

#include <gtest/gtest.h>

#include <cmath>

namespace zzheat::testing {
namespace {

const Overrides stretched{"Space/Strategy=anisotropic"};

void expect_refusal(const Overrides &settings, const std::string &words) {
  try {
    make_case(settings);
    ADD_FAILURE() << settings.back() << " was accepted";
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

#ifndef ZZHEAT_WITH_GMSH

TEST(Anisotropic, IsRefusedWithoutGmsh) {
  expect_refusal(stretched, "the 'anisotropic' strategy needs Gmsh");
}

#else

Overrides within(double tolerance) {
  return stretched + Overrides{"Accuracy/Relative tolerance=" + std::to_string(tolerance)};
}

/// A run that meets its tolerance, knows its error, and loses no heat.
Summary trusted(const Overrides &settings, const std::string &text = "") {
  Summary run = solve(settings, text);
  EXPECT_EQ(run.status, Status::finished);
  EXPECT_LT(std::abs(run.defect()),
            1e-10 * (1 + std::abs(run.heats.sources) + std::abs(run.heats.boundaries)));
  if (run.error) {
    EXPECT_LT(run.error->total, run.tolerance);
    EXPECT_GT(run.estimate.total, run.error->total);
    EXPECT_LT(run.estimate.total, 5 * run.error->total);
  }
  return run;
}

/// At degree 1 in 2D, the squared error goes as one over the unknowns.
double cost_of(const Summary &run) {
  return double(run.unknowns.sum) / run.steps * square(run.error->total);
}

TEST(Anisotropic, RefusesByNameWhatItCannotDo) {
  for (const std::string setting :
       {"Dimension=1", "Dimension=3", "Space/Degree=2", "Material/Conductivity=1 + u^2",
        "Space/Element=discontinuous", "Accuracy/Norm=L2", "Accuracy/Estimator=averaging",
        "Accuracy/Time indicator=dual norm", "Space/Marking=global", "Space/Transfer=interpolation",
        "Time/Highest order=3", "Space/Maximum level=4", "Space/Initial refinement=1",
        "Time/Scheme=second order", "Accuracy/Space share=0.5"})
    expect_refusal(stretched + Overrides{setting}, "the 'anisotropic' strategy");
  expect_refusal(stretched + Overrides{"Contact a, b/Conductance=1"}, "no Contact");
  expect_refusal({"Space/Stretching=false"}, "needs 'Strategy = anisotropic'");
  const Case as_used = make_case({"Time/Scheme=backward Euler"}, make_case(stretched).as_used);
  EXPECT_EQ(as_used.space.strategy, StrategyKind::anisotropic);
}

TEST(Anisotropic, StretchingSavesTwoThirdsOfTheRingsTriangles) {
  const Overrides ring = within(0.35) + Overrides{"Time/Steady state=true", "Time/Start=0.9"};
  EXPECT_GT(cost_of(trusted(ring + Overrides{"Space/Stretching=false"}, example("ring"))),
            3 * cost_of(trusted(ring, example("ring"))));
}

TEST(Anisotropic, AnObliqueFrontNeedsAThirdOfTheForestsUnknowns) {
  const Overrides front{"Manufactured solution=tanh(25*(0.8*x + 0.6*y - 0.6 - t))", "Time/End=0.1"};
  const Summary run = trusted(within(0.1) + front);
  EXPECT_GT(cost_of(solve(front + Overrides{"Space/Degree=1", "Accuracy/Relative tolerance=0.1"})),
            3 * cost_of(run));
  EXPECT_LT(3 * run.mesh_changes, run.steps);
}

TEST(Anisotropic, TheSerpentinesStepsAreLongestWhereItTurns) {
  trusted(within(0.6) + Overrides{"Time/Start=1.3", "Time/End=2.7", "Time/Step control=predictive"},
          example("serpentine"));
  const auto ends = column("steps.csv", "time"), steps = column("steps.csv", "step_size");
  const auto longest = std::max_element(steps.begin(), steps.end()) - steps.begin();
  EXPECT_NEAR(ends[longest] - steps[longest] / 2, 2, 0.3);
}

TEST(Anisotropic, TheAquifersProbesAgreeWithTheDefaultStrategys) {
  const Overrides well{"Time/End=2.5", "Output/Probes=2, 50; 20, 50; 10, 75"};
  const Summary reference = solve(well, example("aquifer"));
  const Summary run = trusted(within(0.15) + well, example("aquifer"));
  for (int p = 0; p < 3; ++p)
    EXPECT_NEAR(run.probes[p], reference.probes[p], 0.03 * std::abs(reference.lowest_ever));
  EXPECT_NEAR(run.heats.boundaries, reference.heats.boundaries, 0.005 * -run.heats.boundaries);
}

TEST(Anisotropic, TheAquitardsTrianglesLieAlongTheLayers) {
  Simulation simulation(make_case(within(0.1) + Overrides{"Time/End=2"}, example("aquifer")),
                        world());
  while (!simulation.is_finished())
    simulation.step();
  const Frame frame = simulation.frame(2);
  std::vector<float> flatness;
  for (std::size_t c = 0; c < frame.cells.size(); ++c) {
    const double *x = &frame.positions[9 * c];
    const auto [left, right] = std::minmax({x[0], x[3], x[6]});
    const auto [bottom, top] = std::minmax({x[1], x[4], x[7]});
    EXPECT_EQ(frame.cells[c].material == 1, bottom >= 25 && top <= 75);
    // The corners of the screen ask for small cells in all directions.
    if (frame.cells[c].material == 0 && bottom > 21 && top < 79 && left > 5)
      flatness.push_back((right - left) / (top - bottom));
  }
  std::sort(flatness.begin(), flatness.end());
  const double flattest_equilateral = 2 / std::sqrt(3);
  EXPECT_GT(flatness.at(flatness.size() / 2), 1.5 * flattest_equilateral);
}

TEST(Anisotropic, EveryStepControlWorks) {
  for (const std::string control : {"automatic", "explicit", "implicit", "predictive"})
    trusted(within(0.3) + Overrides{"Manufactured solution=300 + sin(2*x + y) * cos(3*t)",
                                    "Material/Conductivity=2 + t; 0.5; 0.5; 1 + x",
                                    "Material/Capacity=1 + y*t", "Time/Step control=" + control});
  // Fixed steps deliver the heat exactly, since the scheme takes the source's mean.
  const Summary fixed = solve(stretched + fixed_steps(0.25) + Overrides{"Material/Source=3*t^2"});
  EXPECT_EQ(fixed.steps, 4);
  EXPECT_NEAR(fixed.mean, 1, 1e-10);
}

TEST(Anisotropic, FollowsCurvedBoundaries) {
  const Summary run = trusted(
      within(0.1) + Overrides{"Geometry/Shape=shell", "Geometry/Inner radius=0.5",
                              "Time/Steady state=true", "Exact solution=log(x^2 + y^2)/2",
                              "Boundary inner/Temperature=log(0.5)",
                              "Boundary outer/Transfer coefficient=2",
                              "Boundary outer/Ambient temperature=0.5", "Output/Probes=0.6, 0.8"});
  EXPECT_NEAR(run.probes[0], 0, 0.005);
  EXPECT_NEAR(run.flows.at(0).second, -2 * M_PI, 0.01 * 2 * M_PI);
}

TEST(Anisotropic, NarrowDataDeliverTheirHeat) {
  const std::string names = "Definitions=w=2e-3, r=sqrt((x - 0.613)^2 + (y - 0.287)^2)/w, "
                            "pulse=exp(-((t - 0.73)/1e-4)^2) / (1e-4*sqrt(pi))";
  for (const std::string setting :
       {"Material/Source=exp(-r^2) / (pi*w^2)", "Material/Source=(abs(x - 0.613) < w) / (2*w)",
        "Material/Source=2*x*pulse", "Boundary left/Heat flux=1000 * (t > 0.73 && t < 0.731)"})
    EXPECT_NEAR(trusted(within(0.4) + Overrides{names, setting}).mean, 1, 0.01) << setting;
}

TEST(Anisotropic, FindsAThinInsulatingBarrier) {
  // It has as much resistance as the rest of the slab.
  const Summary run = trusted(
      within(0.2) +
      Overrides{"Time/Steady state=true",
                "Material/Conductivity=1 / (1 + exp(-((x - 0.613)/1e-3)^2) / (1e-3*sqrt(pi)))",
                "Boundary left/Temperature=1", "Boundary right/Temperature=0"});
  EXPECT_NEAR(run.flows.at(0).second, 0.5, 0.02);
}

TEST(Anisotropic, CountsTheLagBehindASource) {
  // The body follows the source's mean at once, and so is half a step behind.
  trusted(within(0.1) + Overrides{"Material/Conductivity=1e4",
                                  "Manufactured solution=t * sin(pi*x) * sin(pi*y)"});
}

TEST(Anisotropic, DoesNotLagBehindAGivenTemperature) {
  EXPECT_LT(solve(within(0.1) + Overrides{"Material/Conductivity=1e4", "Manufactured solution=t^2"})
                .error->total,
            1e-8);
}

TEST(Anisotropic, SaysWhenALimitKeepsItFromTheTolerance) {
  const Summary run =
      solve(within(0.01) + Overrides{"Manufactured solution=sin(3*x) * sin(3*y)",
                                     "Time/Steady state=true", "Space/Maximum unknowns=300"});
  EXPECT_EQ(run.status, Status::tolerance_missed);
  EXPECT_LE(run.unknowns.largest, 300U);
  EXPECT_NE(run.messages.at(0).find("Maximum unknowns"), std::string::npos);
}

TEST(AnisotropicOnRanks, ResumesBitForBitAndWritesItsFields) {
  namespace fs = std::filesystem;
  const Overrides front =
      within(0.2) + Overrides{"Manufactured solution=tanh(15*(0.8*x + 0.6*y - 0.1 - 2*t))",
                              "Time/End=0.5",
                              "Output/Probes=0.4, 0.4",
                              "Output/Fields=true",
                              "Time/Step control=fixed",
                              "Time/Initial step=0.0125"};
  const Summary whole = solve(front + Overrides{"Checkpoint/Steps=21"});
  const auto probes = column("probes.csv", "probe_1"), meshes = column("steps.csv", "mesh_changes");
  EXPECT_GT(meshes.back(), meshes.at(20));
  EXPECT_LT(whole.error->relative_gradient, 0.2);
  EXPECT_EQ(world().max(whole.estimate.total), world().min(whole.estimate.total));
  world().on_root<RunError>([] {
    const fs::path output = scratch() / "output";
    for (const char *name : {"report.html", "solution.pvd", "solution-00010.vtu"})
      EXPECT_GT(fs::file_size(output / name), 500U);
    fs::rename(output / "checkpoint-previous.zz", output / "checkpoint.zz");
  });

  const Summary resumed = solve(front + Overrides{"Resume computation=true"});
  EXPECT_EQ(resumed.probes, whole.probes);
  EXPECT_EQ(column("probes.csv", "probe_1"), probes);
  EXPECT_EQ(resumed.estimate.total, whole.estimate.total);
  EXPECT_EQ(resumed.error->total, whole.error->total);
  EXPECT_EQ(resumed.heats.boundaries, whole.heats.boundaries);
}

#endif

} // namespace
} // namespace zzheat::testing
