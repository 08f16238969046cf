#pragma once

#include <zzheat/output/gallery.h>
#include <zzheat/output/log.h>
#include <zzheat/output/outlook.h>
#include <zzheat/output/series.h>
#include <zzheat/simulation/simulation.h>

namespace zzheat {

/// Writes each accepted step into the tables, the series, the gallery and the log.
class Recorder {
public:
  Recorder(Simulation &simulation, Log &log);

  /// Cuts the tables and the series back to the steps so far, which may be none.
  void open();
  void record(const StepReport &step);
  /// After the last step of this process.
  void close();

  void serialize(Record &record);
  /// Waits until the tables, and perhaps the series, are on the disk.
  void sync(bool with_series);

  Gallery gallery;

private:
  void set_aside(const std::string &table);
  void open_probes(std::size_t rows);
  void write_row(const StepReport &step);
  void write_probes(double time, std::vector<double> row);
  void write_flows(double time);
  void write_quantities(const std::vector<QuantityRow> &rows);
  void write_frames(double until);

  void show_progress(const Span &span);

  Simulation &simulation;
  const Case &settings;
  const Problem &problem;
  Log &log;
  Summary &summary;

  std::optional<RootFile> steps, probe_table, flow_table, quantity_table;
  std::vector<double> probe_points; ///< those of the table
  std::size_t probe_rows = 0, flow_lines = 0, quantity_lines = 0;
  std::string flow_header; ///< the one that was written last
  bool has_error_column;
  Series series;
  std::vector<double> frame_times; ///< still to come, the next one last
  double record_high = -HUGE_VAL,
         highest = -HUGE_VAL; ///< of all steps; of the last, if it was that
  double opened_at = 0;
  int opened_after = 0; ///< steps
  Stopwatch running;
  Outlook outlook;
  double mean_step = 0; ///< of the last few
  bool has_advised = false;
};

} // namespace zzheat
