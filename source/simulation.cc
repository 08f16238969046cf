#include <zzheat/simulation.h>

#include <zzheat/adapt/limits.h>
#include <zzheat/base/errors.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/report.h>
#include <zzheat/output/validation.h>
#include <zzheat/run.h>
#include <zzheat/space/probes.h>

#include <sys/resource.h>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

Problem checked_problem(Case &settings) {
  Problem problem(settings);
  for (const std::string &warning : place_probes(settings, problem))
    problem.warnings.push_back(warning);
  check_size(settings, problem);
  return problem;
}

[[noreturn]] void refuse_to_resume(const Case &settings) {
  throw InputError(settings.resume_origin + ": there is no checkpoint in " +
                   settings.output.directory + "; 'auto' would start afresh");
}

/// A checkpoint may lie on elements that were neither mended nor scaled by their script.
void try_file_as_it_is(const CaseMemory &memory, Case &settings, Problem &problem) {
  Case plain = settings;
  plain.geometry.mends = false;
  plain.geometry.scale = plain.geometry.scale.value_or(1);
  try {
    if (Problem other = checked_problem(plain); memory.has_shape_of(other.mesh))
      std::tie(settings, problem) = std::forward_as_tuple(std::move(plain), std::move(other));
  } catch (const InputError &) { // then the checkpoint is of another mesh
  }
}

/// The checkpoint to go on from, if there is one. It touches no file.
std::unique_ptr<Snapshot> find_checkpoint(Case &settings, Problem &problem,
                                          Checkpoints &checkpoints,
                                          std::vector<std::string> &warnings) {
  std::unique_ptr<Snapshot> saved =
      settings.resume == Resume::no ? nullptr : checkpoints.open(warnings);
  if (!saved && settings.resume == Resume::yes)
    refuse_to_resume(settings);
  if (saved) {
    CaseMemory memory;
    memory.carry(*saved);
    if (settings.geometry.shape == Shape::file && !memory.has_shape_of(problem.mesh))
      try_file_as_it_is(memory, settings, problem);
    if (const auto warning = memory.check(settings, problem))
      warnings.push_back(*warning);
  }
  return saved;
}

double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return double(usage.ru_maxrss) / 1024;
}

void introduce(const Case &settings, const Summary &summary, Log &log) {
  const fs::path directory = settings.output.directory;
  Summary unfinished = summary; // stays on disk if the process is killed
  unfinished.messages = {"the run did not reach its end"};
  replace_file(settings.comm, directory / "summary.json", unfinished.json());
  replace_file(settings.comm, directory / "parameters.prm", settings.as_used);
  log.line("zzheat: " + settings.path + ", " + std::to_string(settings.dim) + "D, on " +
           std::to_string(settings.comm.size()) + (settings.comm.size() == 1 ? " rank" : " ranks"));
}

void conclude(const Case &settings, const Summary &summary, Log &log) {
  if (summary.status != Status::failed)
    log.line("\n" + summary.text());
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
  replace_file(settings.comm, directory / "summary.json", summary.json());
  write_report(settings, summary);
  if (const std::string fault = settings.comm.take_deferred_failure(); !fault.empty())
    settings.comm.defer_failure(fault);
  else
    log.line("Open " + (directory / "report.html").string() + " in a browser.");
}

} // namespace

std::string validate(Case settings) { return describe(settings, checked_problem(settings)); }

Summary simulate(Case settings) {
  const Stopwatch watch;
  Problem problem = checked_problem(settings);
  if (std::error_code ignored; settings.resume == Resume::yes &&
                               !settings.comm.any(fs::exists(settings.output.directory, ignored)))
    refuse_to_resume(settings);
  const OutputDirectory directory(settings.comm, settings.output.directory);

  Summary summary;
  summary.ranks = settings.comm.size();
  summary.time = settings.time.start;
  summary.norm_name = settings.values.at("Accuracy/Norm");
  Checkpoints checkpoints(settings);
  std::unique_ptr<Snapshot> saved =
      find_checkpoint(settings, problem, checkpoints, summary.warnings);
  checkpoints.set_damaged_aside();
  const std::optional<fs::path> moved = saved ? std::nullopt : directory.move_results_aside();
  if (!directory.is_locked)
    summary.warnings.emplace_back(
        "this file system has no locks, so nothing keeps a second run out of the output directory");

  Log log(settings.comm, directory.path);
  introduce(settings, summary, log);
  if (moved)
    log.line("The earlier results are now in " + moved->string());
  try {
    Run(settings, problem, checkpoints, log, summary).go(std::move(saved));
    settings.comm.raise_deferred_failure();
  } catch (const RunError &error) {
    summary.status = Status::failed;
    summary.messages = {error.what()};
  }
  summary.peak_memory_mb = settings.comm.max(peak_memory_mb());
  summary.total_seconds += watch.seconds();
  conclude(settings, summary, log);
  if (summary.status != Status::failed)
    settings.comm.raise_deferred_failure();
  settings.comm.take_deferred_failure();
  return summary;
}

} // namespace zzheat
