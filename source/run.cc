#include <utility>
#include <zzheat/base/errors.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/file_observer.h>
#include <zzheat/output/part_page.h>
#include <zzheat/output/resumption.h>
#include <zzheat/output/validation.h>
#include <zzheat/run.h>

#include <sys/resource.h>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_to_resume(const Case &settings) {
  throw InputError(settings.resume_origin + ": there is no checkpoint in " +
                   settings.output.directory + "; 'auto' would start afresh");
}

/// A checkpoint may lie on a shape without layers; or on simplices that were split, and then on
/// elements that were neither mended nor scaled by their script.
void try_earlier_readings(const CaseMemory &memory, Case other,
                          std::unique_ptr<Simulation> &simulation) {
  const auto fits = [&] {
    try {
      auto trial = std::make_unique<Simulation>(other, other.comm);
      if (!memory.has_shape_of(trial->problem))
        return false;
      simulation = std::move(trial);
      return true;
    } catch (const InputError &) { // then the checkpoint is of another mesh
      return false;
    }
  };
  GeometrySettings &geometry = other.geometry;
  if (geometry.shape != Shape::file) {
    geometry.first_layers = {};
    geometry.known_mesh.reset();
    fits();
    return;
  }
  geometry.cells = geometry.cells.value_or(CellShape::tensor);
  geometry.known_mesh.reset();
  if (simulation->problem.mesh.shape != geometry.cells && fits())
    return;
  geometry.mends = false;
  geometry.scale = geometry.scale.value_or(1);
  fits();
}

/// The checkpoint to go on from, if there is one. It touches no file.
std::unique_ptr<Snapshot> find_checkpoint(const Case &settings,
                                          std::unique_ptr<Simulation> &simulation,
                                          Checkpoints &checkpoints) {
  std::vector<std::string> warnings;
  std::unique_ptr<Snapshot> saved =
      settings.resume == Resume::no ? nullptr : checkpoints.open(warnings);
  if (!saved && settings.resume == Resume::yes)
    refuse_to_resume(settings);
  if (saved) {
    CaseMemory memory;
    memory.serialize(*saved);
    if (!memory.has_shape_of(simulation->problem))
      try_earlier_readings(memory, settings, simulation);
    if (const auto warning = memory.check(simulation->settings, simulation->problem)) {
      warnings.push_back(*warning);
      simulation->resumes_another_case = true;
    }
  }
  simulation->summary.warnings = warnings;
  return saved;
}

double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return double(usage.ru_maxrss) / 1024;
}

/// Until the end, a signal or the wall time limit.
void take_steps(Simulation &simulation, FileObserver &files, Checkpoints &checkpoints) {
  Summary &summary = simulation.summary;
  while (!simulation.is_finished()) {
    simulation.step();
    if (simulation.is_finished() || summary.steps == 0)
      continue;
    const Checkpoints::Call call = checkpoints.after_step(summary.steps);
    if (!call.reason_to_stop.empty()) {
      summary.status = Status::stopped;
      summary.messages = {call.reason_to_stop};
      return simulation.take_stock();
    }
    if (call.saves)
      files.save();
  }
}

} // namespace

std::string validate(const Case &settings) {
  const Simulation simulation(settings, settings.comm);
  return describe(simulation.settings, simulation.problem);
}

std::string validate_and_show(const Case &settings) {
  const Simulation simulation(settings, settings.comm);
  return describe(simulation.settings, simulation.problem) + "\nOpen " +
         write_part_page(simulation.settings, simulation.problem) +
         " in a browser to see the groups.";
}

Summary simulate(const Case &settings) {
  Console console(settings.comm);
  const Phase phase(settings.comm.activity(), "reading the case and its mesh");
  auto simulation = std::make_unique<Simulation>(settings, settings.comm);
  if (std::error_code ignored; settings.resume == Resume::yes &&
                               !settings.comm.any(fs::exists(settings.output.directory, ignored)))
    refuse_to_resume(settings);
  const OutputDirectory directory(settings.comm, settings.output.directory);
  Checkpoints checkpoints(settings);
  std::unique_ptr<Snapshot> saved = find_checkpoint(settings, simulation, checkpoints);
  checkpoints.set_damaged_aside();
  const std::optional<fs::path> moved = saved ? std::nullopt : directory.move_results_aside();

  Summary &summary = simulation->summary;
  const Communicator &comm = settings.comm;
  if (!directory.is_locked)
    summary.warnings.emplace_back(
        "this file system has no locks, so nothing keeps a second run out of the output directory");
  const Phase writing(comm.activity(), "writing the results");
  FileObserver files(*simulation, checkpoints, console);
  simulation->observe(files);
  if (moved)
    files.note("The earlier results are now in " + moved->string());
  try {
    simulation->start(std::exchange(saved, nullptr).get());
    take_steps(*simulation, files, checkpoints);
    files.close();
    comm.raise_deferred_failure();

  } catch (const RunError &error) {
    summary.status = Status::failed;
    summary.messages = {error.what()};
  } catch (const Interruption &reason) {
    summary.status = Status::stopped;
    summary.messages = {reason.what()};
    if (!settings.time.steady && summary.steps > 0)
      summary.messages[0] += ", and gave up a long step; the checkpoint may lie some steps back";
  }
  summary.peak_memory_mb = comm.max(peak_memory_mb());
  summary.total_seconds = simulation->seconds();
  files.conclude();
  if (summary.status != Status::failed)
    comm.raise_deferred_failure();
  comm.take_deferred_failure();
  return summary;
}

} // namespace zzheat
