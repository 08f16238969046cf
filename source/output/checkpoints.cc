#include <zzheat/output/checkpoints.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/signals.h>
#include <zzheat/base/text.h>
#include <zzheat/output/directory.h>
#include <zzheat/output/root_file.h>

#include <cmath>
#include <utility>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

const Stopwatch age; ///< of the process

} // namespace

std::unique_ptr<Snapshot> Checkpoints::open(std::vector<std::string> &warnings) {
  std::vector<std::string> faults;
  for (const char *name : {checkpoint_name, previous_checkpoint_name}) {
    const fs::path path = directory / name;
    std::error_code ignored;
    if (!settings.comm.any(settings.comm.rank() == 0 && fs::exists(path, ignored)))
      continue;
    try {
      auto snapshot = std::make_unique<Snapshot>(settings.comm, path, SharedFile::Access::read);
      if ((newest_is_damaged = !faults.empty()))
        warnings.push_back(faults[0] + "; the run resumes from the previous checkpoint");
      return snapshot;
    } catch (const Damage &damage) {
      faults.push_back(path.string() + " is damaged: " + damage.what());
    }
  }
  if (!faults.empty())
    throw InputError(joined(faults, "; ") + ". To start again, set 'Resume computation = false'");
  return nullptr;
}

void Checkpoints::set_damaged_aside() const {
  if (newest_is_damaged)
    settings.comm.on_root<RunError>(
        [this] { fs::rename(directory / checkpoint_name, directory / damaged_checkpoint_name); });
}

Checkpoints::Call Checkpoints::after_step(int steps) {
  const CheckpointSettings &wish = settings.checkpoint;
  step_seconds = std::max(std::exchange(since_step, {}).seconds(), 0.98 * step_seconds);
  // Room for a step that changes the mesh, for the checkpoint, and for the start and end of MPI.
  const double limit = wish.wall_time_limit.value_or(HUGE_VAL);
  const double needed =
      2 * (step_seconds + save_seconds) + std::min(0.2 * limit, 0.5 + 0.01 * limit);
  std::array<double, 3> flags{double(stop_signal() != nullptr),
                              double(age.seconds() + needed > limit),
                              double(since_save.seconds() >= wish.seconds.value_or(1800))};
  settings.comm.max_in_place(flags.data(), flags.size());

  if (flags[0] > 0) {
    std::string name = stop_signal() != nullptr ? stop_signal() : "";
    settings.comm.broadcast(name, settings.comm.rank_of_max(double(name.size())));
    return {true, "it got " + name};
  }
  if (flags[1] > 0)
    return {true, "the Wall time limit of " + to_text(limit) + " s is near"};
  return {flags[2] > 0 || (wish.steps && steps % *wish.steps == 0), ""};
}

void Checkpoints::save(const std::function<void(Snapshot &)> &write) {
  const Stopwatch watch;
  const fs::path aside = directory / ".checkpoint.new", newest = directory / checkpoint_name;
  try {
    Snapshot snapshot(settings.comm, aside, SharedFile::Access::write);
    write(snapshot);
    settings.comm.raise_deferred_failure(); // the tables must hold what the checkpoint counts on
    snapshot.finish();
  } catch (const RunError &error) {
    std::error_code ignored;
    if (settings.comm.rank() == 0)
      fs::remove(aside, ignored);
    throw RunError(error.what() + std::string("; the last checkpoint is unharmed"));
  }
  settings.comm.on_root<RunError>([&] {
    if (fs::exists(newest))
      fs::rename(newest, directory / previous_checkpoint_name);
    fs::rename(aside, newest);
    sync_path(settings.comm, directory);
  });
  save_seconds = watch.seconds();
  since_step = since_save = {};
}

void Checkpoints::drop_previous() const {
  settings.comm.on_root<RunError>([this] { fs::remove(directory / previous_checkpoint_name); });
}

} // namespace zzheat
