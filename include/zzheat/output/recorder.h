#pragma once

#include <zzheat/adapt/stepper.h>
#include <zzheat/output/log.h>
#include <zzheat/output/probes.h>
#include <zzheat/output/series.h>
#include <zzheat/output/summary.h>

namespace zzheat {

/// Writes each accepted step into the tables, the series and the log, and keeps the summary.
class Recorder {
public:
  Recorder(const Case &settings, const Problem &problem, Log &log, Summary &summary);

  void record(Stepper &stepper, const Attempt &attempt);

private:
  void write_row(const Computation &computation, const Attempt &attempt);
  void write_probes(const Computation &computation, const Step &step);
  void write_frames(Computation &computation, const Attempt &attempt);
  void update_summary(const Stepper &stepper, const Attempt &attempt);
  void show_progress(const Span &span);

  const Case &settings;
  const Problem &problem;
  Log &log;
  Summary &summary;
  RootFile steps, probe_table;
  Series series;
  std::vector<double> frame_times;
  std::size_t frames_written = 0;
  std::optional<Probes> probes;
  int probes_mesh = -1; ///< the number of mesh changes when they were located
  std::optional<ErrorMeter> meter;
  Stopwatch running;
};

} // namespace zzheat
