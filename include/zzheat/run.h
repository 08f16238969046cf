#pragma once

#include <zzheat/adapt/march.h>
#include <zzheat/output/checkpoints.h>
#include <zzheat/output/recorder.h>
#include <zzheat/output/resumption.h>

namespace zzheat {

/// One process's part of a run: from the start or a checkpoint, to the end or a stop.
class Run {
public:
  Run(const Case &settings, const Problem &problem, Checkpoints &checkpoints, Log &log,
      Summary &summary)
      : settings(settings), problem(problem), checkpoints(checkpoints), log(log), summary(summary) {
  }

  /// `saved` is null for a fresh run. Throws RunError.
  void go(std::unique_ptr<Snapshot> saved);

private:
  bool pass(std::unique_ptr<Snapshot> saved);
  void plan_again();
  void carry_outline(Record &record);
  void save(Recorder &recorder, March &march);

  const Case &settings;
  const Problem &problem;
  Checkpoints &checkpoints;
  Log &log;
  Summary &summary;
  Plan plan;
  Stopwatch running;
};

} // namespace zzheat
