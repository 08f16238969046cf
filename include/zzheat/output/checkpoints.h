#pragma once

#include <zzheat/base/snapshot.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/input/case.h>

#include <filesystem>
#include <functional>
#include <memory>

namespace zzheat {

/// Decides when a run saves itself or stops, and keeps its last two checkpoints.
class Checkpoints {
public:
  /// While it lives, a step that goes on for seconds after the run should have stopped is given up.
  explicit Checkpoints(const Case &settings);
  Checkpoints(const Checkpoints &) = delete;
  Checkpoints &operator=(const Checkpoints &) = delete;
  ~Checkpoints() { settings.comm.activity().reason_to_stop = nullptr; }

  /// The newest one that is whole; null if there is none at all. Throws InputError if all are
  /// damaged.
  std::unique_ptr<Snapshot> open(std::vector<std::string> &warnings);
  /// Once it is certain that the run resumes: keeps a damaged one from ever replacing a good one.
  void set_damaged_aside() const;

  struct Call {
    bool saves;
    std::string reason_to_stop; ///< empty to go on
  };
  /// The same on all ranks.
  Call after_step(int steps);
  /// After a steady solve that is not the last.
  Call after_pass(double excess);

  /// Writes one aside, syncs it and renames it. Throws RunError, and then leaves the others alone.
  void save(const std::function<void(Snapshot &)> &write);
  /// For a run that starts again, whose tables no longer reach the previous one.
  void drop_previous() const;

private:
  /// This rank's reason to stop, if the work ahead takes so long; else empty.
  std::string reason_with(double seconds_needed) const;
  /// The same on all ranks.
  Call agreed(bool saves, double seconds_needed) const;

  const Case &settings;
  std::filesystem::path directory;

  bool newest_is_damaged = false;
  Stopwatch since_step, since_save;
  std::optional<Stopwatch> since_asked;      ///< to stop
  int slow_steps = 0;                        ///< in a row
  double step_seconds = 0, save_seconds = 0; ///< the longest lately
};

} // namespace zzheat
