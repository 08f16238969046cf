#include <zzheat/adapt/planning.h>
#include <zzheat/adapt/table_thinning.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/output/recorder.h>
#include <zzheat/output/validation.h>
#include <zzheat/output/verdict.h>
#include <zzheat/simulation.h>

#include <sys/resource.h>

#include <cmath>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

/// Returns whether the run missed its tolerance although no limit was in its way.
bool run_once(const Case &settings, const Problem &as_given, Plan plan, Log &log,
              Summary &summary) {
  const std::optional<Thinned> thinned = thin_tables(settings, as_given, plan);
  const Problem &problem = thinned ? thinned->problem : as_given;
  plan.table_error = thinned ? thinned->squared_error : 0;
  Recorder recorder(settings, problem, log, summary);
  Stepper stepper(settings, problem, plan, summary.seconds);
  while (!stepper.is_finished())
    recorder.record(stepper, stepper.advance());
  pass_verdict(settings, problem, stepper, summary);
  return summary.estimate.total > summary.tolerance && stepper.shortfalls.messages().empty();
}

void run(const Case &settings, const Problem &problem, Log &log, Summary &summary) {
  Plan plan = make_plan(settings, problem);
  summary.degree = plan.degree;
  summary.order = problem.steady ? 0 : plan.order;
  log.line("Degree " + std::to_string(plan.degree) +
           (problem.steady ? ", steady" : ", order " + std::to_string(plan.order) + " in time"));
  summary.warnings = warnings_before(settings, problem, plan);

  constexpr int most_restarts = 2;
  const bool may_restart = settings.space.strategy == StrategyKind::automatic && !problem.steady &&
                           settings.time.control == StepControlKind::automatic &&
                           settings.accuracy.time_indicator == TimeIndicatorKind::residual;
  for (Summary fresh = summary;; summary = fresh) {
    const bool could_do_better = run_once(settings, problem, plan, log, summary);
    if (!could_do_better || !may_restart || fresh.restarts++ == most_restarts)
      return;
    log.line("The estimate " + to_text(summary.estimate.total, 3) + " exceeds the tolerance " +
             to_text(summary.tolerance, 3) + "; starting again with what is now known");
    if (plan.forecast <= square(summary.norm) || settings.accuracy.relative == 0)
      plan.aim *= std::max(0.3, 0.8 * summary.tolerance / summary.estimate.total);
    plan.forecast = 0.9 * square(summary.norm);
    fresh.seconds = summary.seconds;
  }
}

Problem checked_problem(Case &settings) {
  Problem problem(settings);
  for (const std::string &warning : place_probes(settings, problem))
    problem.warnings.push_back(warning);
  check_size(settings, problem);
  return problem;
}

void make_directory(const fs::path &directory) {
  parallel::on_root<InputError>([&directory] {
    std::error_code error;
    fs::create_directories(directory, error);
    if (error)
      throw InputError("cannot make the output directory " + directory.string() + ": " +
                       error.message());
  });
}

double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return double(usage.ru_maxrss) / 1024;
}

void report(const Case &settings, const Summary &summary, Log &log) {
  if (summary.status != Status::failed)
    log.line("\n" + summary.text());
  for (const auto &warning : summary.warnings)
    log.line("Warning: " + warning + ".");
  for (const auto &message : summary.messages)
    log.line((summary.status == Status::failed ? "Failed: " : "Tolerance missed: ") + message +
             ".");
  const fs::path directory = settings.output.directory;
  if (summary.status == Status::finished)
    log.line(settings.enforces_tolerance()
                 ? "Finished within the tolerance."
                 : "Finished. With a fixed mesh or step, the tolerance is not enforced.");
  if (summary.status != Status::failed)
    log.line("The numbers are in " + (directory / "summary.json").string() +
             (settings.output.fields
                  ? "; open " + (directory / "solution.pvd").string() + " in ParaView."
                  : ""));
  RootFile(directory / "summary.json").write(summary.json());
}

} // namespace

std::string validate(Case settings) { return describe(settings, checked_problem(settings)); }

Summary simulate(Case settings) {
  const Stopwatch watch;
  const Problem problem = checked_problem(settings);
  const fs::path directory = settings.output.directory;
  make_directory(directory);

  Log log(directory);
  Summary summary;
  summary.time = settings.time.start;
  summary.messages = {"the run did not reach its end"}; // stays on disk if the process is killed
  RootFile(directory / "summary.json").write(summary.json());
  summary.messages.clear();
  RootFile(directory / "parameters.prm").write(settings.as_used);
  log.line("zzheat: " + settings.path + ", " + std::to_string(problem.dim) + "D, on " +
           std::to_string(parallel::size()) + (parallel::size() == 1 ? " rank" : " ranks"));
  try {
    run(settings, problem, log, summary);
    parallel::raise_deferred_failure();
  } catch (const RunError &error) {
    summary.status = Status::failed;
    summary.messages = {error.what()};
  }
  summary.peak_memory_mb = parallel::max(peak_memory_mb());
  summary.total_seconds = watch.seconds();
  report(settings, summary, log);
  if (summary.status != Status::failed)
    parallel::raise_deferred_failure();
  return summary;
}

} // namespace zzheat
