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
  explicit Checkpoints(const Case &settings)
      : settings(settings), directory(settings.output.directory) {}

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

  /// Writes one aside, syncs it and renames it. Throws RunError, and then leaves the others alone.
  void save(const std::function<void(Snapshot &)> &write);
  /// For a run that starts again, whose tables no longer reach the previous one.
  void drop_previous() const;

private:
  const Case &settings;
  std::filesystem::path directory;

  bool newest_is_damaged = false;
  Stopwatch since_step, since_save;
  double step_seconds = 0, save_seconds = 0; ///< the longest lately
};

} // namespace zzheat
