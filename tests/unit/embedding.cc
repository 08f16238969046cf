#include "cases.h"

#include <zzheat/base/errors.h>
#include <zzheat/simulation/simulation.h>

#include <gtest/gtest.h>

namespace zzheat::testing {
namespace {

Overrides moving_bump() {
  return {"Manufactured solution=exp(-30*((x - 0.3 - 0.4*t)^2 + (y - 0.5)^2))",
          "Output/Probes=0.6, 0.5"};
}

Overrides radiating_block() {
  return {"Initial temperature=900",
          "Material/Capacity=2e5",
          "Material/Conductivity=40 + u/100",
          "Boundary left/Emissivity=0.8",
          "Boundary left/Ambient temperature=300",
          "Time/End=100",
          "Accuracy/Relative tolerance=0.05",
          "Output/Probes=0, 0.5"};
}

void expect_the_same(const Summary &a, const Summary &b) {
  EXPECT_EQ(a.status, Status::finished);
  EXPECT_EQ(a.steps, b.steps);
  EXPECT_EQ(a.unknowns.sum, b.unknowns.sum);
  EXPECT_EQ(a.estimate.total, b.estimate.total);
  EXPECT_EQ(a.probes, b.probes);
}

Summary run_to_end(Simulation &&simulation) {
  while (!simulation.is_finished())
    simulation.step();
  return simulation.summary;
}

TEST(Embedding, TwoHalvesRunAtOnceAndWriteNothing) {
  const int half = 2 * world().rank() / world().size();
  const std::filesystem::path directory = scratch() / "unwritten";
  const Overrides elsewhere{"Output directory=" + directory.string(), "Output/Fields=true"};
  const std::array cases{make_case(moving_bump() + elsewhere),
                         make_case(radiating_block() + elsewhere)};
  MPI_Comm ranks = MPI_COMM_NULL;
  MPI_Comm_split(world().handle(), half, 0, &ranks);
  const Communicator comm(ranks);
  MPI_Comm_free(&ranks);

  ::testing::internal::CaptureStdout();
  const Summary together = run_to_end(Simulation(cases[half], comm));
  EXPECT_EQ(::testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(together.ranks, comm.size());
  EXPECT_FALSE(world().any(std::filesystem::exists(directory)));

  // One half after the other, as the program runs a case.
  for (const int turn : {0, 1}) {
    Case alone = cases[turn];
    alone.comm = comm;
    alone.output.directory = scratch() / ("half-" + std::to_string(turn));
    if (turn == half)
      expect_the_same(together, simulate(alone));
    world().any(true);
  }
}

TEST(Embedding, SimulationsThatTakeTurnsDoNotMeet) {
  const std::array cases{make_case(moving_bump()), make_case(radiating_block())};
  Simulation first(cases[0], world()), second(cases[1], world());
  while (!first.is_finished() || !second.is_finished()) {
    first.step();
    second.step();
  }
  expect_the_same(first.summary, run_to_end(Simulation(cases[0], world())));
  expect_the_same(second.summary, run_to_end(Simulation(cases[1], world())));
}

TEST(Embedding, ValuesCanBeAskedForBetweenSteps) {
  Simulation simulation(make_case({"Manufactured solution=t*(x + y^2)", "Time/Maximum step=0.2"}),
                        world());
  EXPECT_THROW(simulation.temperatures({{0.5, 0.5, 0}}), RunError);
  while (!simulation.is_finished()) {
    simulation.step();
    const double t = simulation.summary.time;
    EXPECT_NEAR(simulation.temperatures({{t, 0.3, 0}}).at(0), t * (t + 0.09), 1e-3);
  }
  EXPECT_THROW(simulation.temperatures({{2, 0.5, 0}}), InputError);
}

/// Counts the passes of a run, and keeps the estimate at the end of each.
struct Passes final : Observer {
  void start(Simulation & /*simulation*/, Record * /*saved*/) override { ends.push_back(0); }
  void record(Simulation &simulation, const StepReport & /*step*/) override {
    ends.back() = simulation.summary.estimate.total / simulation.summary.tolerance;
  }
  std::vector<double> ends;
};

TEST(Embedding, ARunThatEndsAboveItsToleranceStartsAgain) {
  // The capacity falls a hundredfold, and early errors grow as much.
  const Overrides settings{"Dimension=1", "Manufactured solution=cos(1.5*t) * (1 + x/10)",
                           "Material/Capacity=1 + 100*u^4", "Accuracy/Norm=maximum"};
  Simulation simulation(make_case(settings), world());
  Passes passes;
  simulation.observe(passes);
  const Summary run = run_to_end(std::move(simulation));

  EXPECT_GT(passes.ends.front(), 1);
  EXPECT_LT(passes.ends.back(), 1);
  EXPECT_EQ(run.restarts + 1, int(passes.ends.size()));
  EXPECT_LT(run.error->total, run.tolerance);

  // The tables hold the last pass alone.
  expect_the_same(solve(settings), run);
  const std::vector<double> times = column("steps.csv", "time");
  EXPECT_EQ(int(times.size()), run.steps);
  EXPECT_TRUE(std::is_sorted(times.begin(), times.end()));
}

} // namespace
} // namespace zzheat::testing
