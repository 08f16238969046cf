#include <zzheat/output/file_observer.h>
#include <zzheat/output/report.h>
#include <zzheat/output/resumption.h>
#include <zzheat/output/summary_text.h>

namespace zzheat {

namespace fs = std::filesystem;

FileObserver::FileObserver(Simulation &simulation, Checkpoints &checkpoints)
    : simulation(simulation), settings(simulation.settings), summary(simulation.summary),
      checkpoints(checkpoints), log(settings.comm, settings.output.directory) {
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
  if (summary.status != Status::failed)
    log.line("\n" + summary_text(summary, settings.dim));
  for (const auto &warning : summary.warnings)
    log.line("Warning: " + warning + ".");
  const std::array<const char *, 4> headings{
      "", "Tolerance missed: ", "Failed: ", "Stopped with a checkpoint: "};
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
  if (summary.status != Status::failed)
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
