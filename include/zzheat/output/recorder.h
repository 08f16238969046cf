#pragma once

#include <zzheat/adapt/march.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/output/log.h>
#include <zzheat/output/series.h>
#include <zzheat/output/summary.h>

namespace zzheat {

/// Writes each accepted step into the tables, the series and the log, and keeps the summary.
class Recorder {
public:
  Recorder(const Case &settings, const Problem &problem, Log &log, Summary &summary);

  /// Cuts the tables and the series back to the steps so far, which may be none.
  void open();
  void record(March &march, const StepReport &step);
  /// After the last step of this process.
  void close(March &march);

  void carry(Record &record);
  /// Waits until the tables, and perhaps the series, are on the disk.
  void sync(bool with_series);

private:
  void open_probes(std::size_t rows);
  void write_row(const StepReport &step);
  void write_probes(March &march, double time);
  void write_frames(March &march, double until);
  void update_summary(const March &march, const StepReport &step);
  void show_progress(const Span &span);

  const Case &settings;
  const Problem &problem;
  Log &log;
  Summary &summary;

  std::optional<RootFile> steps, probe_table;
  std::vector<double> probe_points; ///< those of the table
  std::size_t probe_rows = 0;
  bool measures, has_error_column;
  Series series;
  std::vector<double> frame_times; ///< still to come, the next one last
  double opened_at = 0;
  Stopwatch running;
};

} // namespace zzheat
