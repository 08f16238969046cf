#include <zzheat/run.h>

#include <zzheat/adapt/planning.h>
#include <zzheat/adapt/stepper.h>
#include <zzheat/adapt/table_thinning.h>
#include <zzheat/anisotropic/march.h>
#include <zzheat/base/text.h>
#include <zzheat/output/verdict.h>

#include <utility>

namespace zzheat {
namespace {

std::unique_ptr<March> choose_march(const Case &settings, const Problem &problem, const Plan &plan,
                                    Seconds &seconds) {
  if (settings.space.strategy == StrategyKind::anisotropic)
    return anisotropic::make_march(settings, problem, plan, seconds);
  return std::make_unique<Stepper>(settings, problem, plan, seconds);
}

} // namespace

void Run::go(std::unique_ptr<Snapshot> saved) {
  if (saved) {
    carry_outline(*saved);
    ++summary.resumes;
  } else {
    plan = make_plan(settings, problem);
  }
  summary.degree = plan.degree;
  summary.order = problem.steady ? 0 : plan.order;
  log.line("Degree " + std::to_string(plan.degree) +
           (problem.steady ? ", steady" : ", order " + std::to_string(plan.order) + " in time"));
  for (const std::string &warning : warnings_before(settings, problem, plan))
    summary.warnings.push_back(warning);

  for (Summary fresh = summary; !pass(std::exchange(saved, nullptr)); summary = fresh) {
    plan_again();
    fresh.seconds = summary.seconds;
    ++fresh.restarts;
  }
}

/// The time loop. False if the run missed its tolerance, and would do better to start again.
bool Run::pass(std::unique_ptr<Snapshot> saved) {
  const std::optional<Thinned> thinned = thin_tables(settings, problem, plan);
  const Problem &solved = thinned ? thinned->problem : problem;
  plan.table_error = thinned ? thinned->squared_error : 0;
  if (thinned && thinned->knots > 3000)
    log.line("At this tolerance " + std::to_string(thinned->knots) +
             " rows of the tables of time matter, and each takes a step or more. To be faster, "
             "loosen it or smooth the data.");
  const std::unique_ptr<March> march = choose_march(settings, solved, plan, summary.seconds);
  Recorder recorder(settings, solved, log, summary);

  if (saved)
    march->work.carry(*saved);
  if (march->work.steps > 0) {
    march->carry(*saved);
    recorder.carry(*saved);
    log.line("Resuming after step " + std::to_string(summary.steps) +
             ", at t = " + to_text(summary.time));
  } else if (!saved &&
             !problem.steady) { // so that even a run that is killed at once can be resumed
    save(recorder, *march);
    checkpoints.drop_previous();
  }
  saved.reset();
  recorder.open();

  const int steps_before = summary.steps;
  Checkpoints::Call call{};
  while (!march->is_finished() && call.reason_to_stop.empty()) {
    if (call.saves)
      save(recorder, *march);
    recorder.record(*march, march->advance());
    call = checkpoints.after_step(summary.steps);
  }
  recorder.close(*march);

  if (march->is_finished()) {
    pass_verdict(settings, solved, *march, summary);
    if (should_start_again(settings, *march, summary))
      return false;
  } else {
    summary.status = Status::stopped;
    summary.messages = {call.reason_to_stop};
  }
  if (summary.steps > steps_before)
    save(recorder, *march);
  return true;
}

void Run::plan_again() {
  log.line("The estimate " + to_text(summary.estimate.total, 3) +
           (summary.estimate.total > summary.tolerance ? " exceeds" : " comes too near") +
           " the tolerance " + to_text(summary.tolerance, 3) +
           "; starting again with what is now known");
  const Estimate &estimate = summary.estimate;
  const double trusted = trusted_share * summary.tolerance,
               room = std::min(1.0, summary.tolerance / estimate.total);
  // Where the capacity falls, early errors grow. Their sum falls more slowly than each of them.
  if (problem.is_nonlinear && estimate.time > trusted)
    plan.step_aim *= std::max(1e-3, std::pow(trusted / estimate.time, 1.5));
  // What a front's delay does goes as the root of the mesh's error.
  if (problem.stores_nonlinearly && estimate.data > trusted)
    plan.aim *= std::max(0.1, square(trusted / estimate.data));
  if (plan.forecast <= square(summary.norm) || settings.accuracy.relative == 0)
    plan.aim *= std::max(0.3, 0.8 * room);
  plan.forecast = 0.9 * square(summary.norm);
}

/// What even a checkpoint before the first step holds.
void Run::carry_outline(Record &record) {
  plan.carry(record);
  Seconds &seconds = summary.seconds;
  double total = summary.total_seconds + running.seconds();
  record("run", summary.restarts, summary.resumes, total, seconds.mesh, seconds.solve,
         seconds.estimate, seconds.output);
  if (record.is_read())
    summary.total_seconds = total;
}

void Run::save(Recorder &recorder, March &march) {
  const Timed timed(summary.seconds.output);
  checkpoints.save([&](Snapshot &snapshot) {
    const bool has_begun = march.work.steps > 0;
    CaseMemory(settings, problem, plan.degree, summary.time).carry(snapshot);
    carry_outline(snapshot);
    if (!has_begun)
      return;
    recorder.sync(!march.is_finished());
    recorder.carry(snapshot);
    march.carry(snapshot);
  });
}

} // namespace zzheat
