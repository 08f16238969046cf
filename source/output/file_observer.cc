#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/file_observer.h>
#include <zzheat/output/report.h>
#include <zzheat/output/resumption.h>
#include <zzheat/output/summary_text.h>

#include <cmath>
#include <utility>

namespace zzheat {

namespace fs = std::filesystem;

FileObserver::FileObserver(Simulation &simulation, Checkpoints &checkpoints, Console &console)
    : simulation(simulation), settings(simulation.settings), summary(simulation.summary),
      checkpoints(checkpoints), log(console, settings.comm, settings.output.directory) {
  const fs::path directory = settings.output.directory;
  Summary unfinished = summary; // stays on disk if the process is killed
  unfinished.messages = {"the run did not reach its end"};
  replace_file(settings.comm, directory / "summary.json", summary_json(unfinished));
  replace_file(settings.comm, directory / "parameters.prm", settings.as_used);
  log.line("zzheat: " + settings.path + ", " + std::to_string(settings.dim) + "D, on " +
           std::to_string(settings.comm.size()) + (settings.comm.size() == 1 ? " rank" : " ranks"));
}

void FileObserver::start(Simulation & /*simulation*/, Record *saved) {
  recorder.emplace(simulation, log);
  if (saved != nullptr && summary.steps > 0) {
    recorder->serialize(*saved);
  } else if (saved == nullptr &&
             !settings.time.steady) { // so that even a run that is killed at once can be resumed
    save();
    checkpoints.drop_previous();
  }
  recorder->open();
}

void FileObserver::record(Simulation & /*simulation*/, const StepReport &step) {
  recorder->record(step);
  has_new_steps = true;
}

void FileObserver::record_draft(Simulation & /*simulation*/, const StepReport &draft) {
  recorder->record(draft);
  recorder->close();
  save();
  const double excess = summary.estimate.total / summary.tolerance;
  log.line("On " + std::to_string(draft.unknowns) + " unknowns the error is " + to_text(excess, 2) +
           " times the tolerance");
  if (!after_pass.reason_to_stop.empty())
    throw Interruption(after_pass.reason_to_stop);
  // At best, the error falls with the cells' size to the power of the degree, or twice that of a
  // quantity.
  const double order = summary.degree * (settings.controls_field() ? 1 : 2);
  if (simulation.running.seconds() * std::pow(excess, settings.dim / order) > long_run &&
      !std::exchange(has_advised, true))
    log.line("The run may take over " + duration_text(long_run) + ". " + why_dear(simulation, 0) +
             ".");
}

void FileObserver::save() {
  const Timed timed(summary.seconds.output);
  checkpoints.save([this](Snapshot &snapshot) {
    CaseMemory(settings, simulation.problem, summary.degree, summary.time).serialize(snapshot);
    simulation.save(snapshot);
    if (summary.steps == 0)
      return;
    recorder->sync(!simulation.is_finished());
    recorder->serialize(snapshot);
  });
}

void FileObserver::close() {
  recorder->close();
  if (has_new_steps)
    save();
}

void FileObserver::conclude() {
  const bool has_result = summary.status != Status::failed && summary.steps > 0;
  if (has_result)
    log.line("\n" + summary_text(summary, settings.dim));
  for (const auto &warning : summary.warnings)
    log.line("Warning: " + warning + ".");
  const std::array<const char *, 4> headings{"", "Tolerance missed: ", "Failed: ",
                                             has_result ? "Stopped with a checkpoint: "
                                                        : "Stopped before the first result: "};
  for (const auto &message : summary.messages)
    log.line(headings[int(summary.status)] + message + ".");

  const fs::path directory = settings.output.directory;
  if (summary.status == Status::finished && !settings.enforces_tolerance())
    log.line("Finished. With a fixed mesh or step, the tolerance is not enforced.");
  else if (summary.status == Status::finished)
    log.line(summary.is_in_doubt ? "Finished, but in doubt: the estimate meets the tolerance, and "
                                   "a warning speaks against it."
                                 : "Finished within the tolerance.");
  if (summary.status == Status::stopped)
    log.line("To go on, add --set 'Resume computation=auto'.");
  if (has_result)
    log.line("The numbers are in " + (directory / "summary.json").string() +
             (settings.output.fields
                  ? "; open " + (directory / "solution.pvd").string() + " in ParaView."
                  : ""));
  replace_file(settings.comm, directory / "summary.json", summary_json(summary));
  write_report(settings, summary, recorder ? recorder->gallery : Gallery());
  if (const std::string fault = settings.comm.take_deferred_failure(); !fault.empty())
    settings.comm.defer_failure(fault);
  else
    log.line("Open " + (directory / "report.html").string() + " in a browser.");
}

} // namespace zzheat
