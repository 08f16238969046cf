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

constexpr double patience = 3; ///< seconds that a step gets to end

} // namespace

Checkpoints::Checkpoints(const Case &settings)
    : settings(settings), directory(settings.output.directory) {
  settings.comm.activity().reason_to_stop = [this] {
    const std::string reason = reason_with(patience + 1);
    if (!reason.empty() && !since_asked)
      since_asked.emplace();
    return since_asked && since_asked->seconds() > patience ? reason : "";
  };
}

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

std::string Checkpoints::reason_with(double seconds_needed) const {
  if (stop_signal() != nullptr)
    return std::string("it got ") + stop_signal();
  // With room for the start and the end of MPI.
  const double limit = settings.checkpoint.wall_time_limit.value_or(HUGE_VAL);
  return age.seconds() + seconds_needed + std::min(0.2 * limit, 0.5 + 0.01 * limit) > limit
             ? "the Wall time limit of " + to_text(limit) + " s is near"
             : "";
}

Checkpoints::Call Checkpoints::agreed(bool saves, double seconds_needed) const {
  std::string reason = reason_with(seconds_needed);
  std::array<double, 2> flags{double(!reason.empty()), double(saves)};
  settings.comm.max_in_place(flags.data(), flags.size());
  if (flags[0] > 0)
    settings.comm.broadcast(reason, settings.comm.rank_of_max(reason.empty() ? 0 : 1));
  return {flags[0] + flags[1] > 0, reason};
}

// A step that is given up loses what was not saved, so a run saves as often as is cheap.
Checkpoints::Call Checkpoints::after_step(int steps) {
  const CheckpointSettings &wish = settings.checkpoint;
  const double last = std::exchange(since_step, {}).seconds();
  step_seconds = std::max(last, 0.98 * step_seconds);
  slow_steps = last > patience / 2 ? slow_steps + 1 : 0;
  const double cheap =
      slow_steps > 1 ? 10 * save_seconds : std::clamp(100 * save_seconds, 60.0, 1800.0);
  // A step that changes the mesh takes longer.
  return agreed(since_save.seconds() >= wish.seconds.value_or(cheap) ||
                    (wish.steps && steps % *wish.steps == 0),
                2 * (step_seconds + save_seconds));
}

// The further it is from the tolerance, the longer the next may take.
Checkpoints::Call Checkpoints::after_pass(double excess) {
  return agreed(since_save.seconds() * std::min(std::sqrt(excess), 10.0) > patience,
                2 * save_seconds);
}

void Checkpoints::save(const std::function<void(Snapshot &)> &write) {
  const Stopwatch watch;
  const fs::path aside = directory / ".checkpoint.new", newest = directory / checkpoint_name;
  Snapshot snapshot(settings.comm, aside, SharedFile::Access::write);
  try {
    write(snapshot);
    settings.comm.raise_deferred_failure(); // the tables must hold what the checkpoint counts on
    snapshot.finish();
  } catch (const RunError &error) {
    snapshot.discard();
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
