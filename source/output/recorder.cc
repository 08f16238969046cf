#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/recorder.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

/// A late clock needs every digit.
std::string csv_row(const std::vector<double> &numbers, const Extent &extent) {
  const int digits = shared_digits(extent.end, extent.start) > 0 ? 17 : 15;
  std::vector<std::string> fields;
  fields.reserve(numbers.size());
  for (const double number : numbers)
    fields.push_back(to_text(number, digits));
  return joined(fields, ",") + "\n";
}

std::string duration_text(double seconds) {
  if (seconds < 100)
    return std::to_string(std::lround(seconds)) + " s";
  return seconds < 6000 ? std::to_string(std::lround(seconds / 60)) + " min"
                        : to_text(seconds / 3600, 2) + " h";
}

std::vector<double> coordinates_of(const std::vector<Point> &points) {
  std::vector<double> coordinates;
  for (const Point &point : points)
    coordinates.insert(coordinates.end(), point.begin(), point.end());
  return coordinates;
}

} // namespace

Recorder::Recorder(const Case &settings, const Problem &problem, Log &log, Summary &summary)
    : settings(settings), problem(problem), log(log), summary(summary),
      probe_points(coordinates_of(settings.output.probes)),
      measures(settings.output.measure_error && !problem.exact.empty()), has_error_column(measures),
      series(settings.comm, settings.output.directory) {}

void Recorder::carry(Record &record) {
  bool has_measured = measures;
  record("recorder", probe_rows, has_measured, has_error_column);
  record("probe points", probe_points);
  series.carry(record);
  summary.carry(record);
  if (measures && !has_measured)
    summary.warnings.emplace_back(
        "the steps before the checkpoint did not measure the true error, so it is left out");
  measures = measures && has_measured;
  if (!measures)
    summary.error.reset();
}

void Recorder::open() {
  const std::size_t rows = summary.steps;
  steps.emplace(settings.comm, fs::path(settings.output.directory) / "steps.csv",
                rows > 0 ? rows + 1 : 0);
  if (steps->found_lines == 0)
    steps->write("step,time,step_size,cells,unknowns,space_indicator,time_indicator,data_indicator,"
                 "coarsening_indicator,min_temperature,max_temperature,heat_content,order,"
                 "mesh_changes,estimate,solves,estimate_initial,estimate_space,estimate_time,"
                 "estimate_data,estimate_coarsening" +
                 std::string(has_error_column ? ",gradient_error\n" : "\n"));
  if (rows > 0 && steps->found_lines <= rows)
    summary.warnings.emplace_back("steps.csv lacks some rows from before the checkpoint");
  open_probes(probe_rows);

  series.cut_back();
  opened_at = summary.time;
  for (const double time :
       settings.output.fields ? FrameTimes(settings).times : std::vector<double>())
    if (rows == 0 || time > summary.time + 2 * problem.extent.instant(time))
      frame_times.push_back(time);
  std::reverse(frame_times.begin(), frame_times.end());
}

void Recorder::open_probes(std::size_t rows) {
  const fs::path path = fs::path(settings.output.directory) / "probes.csv";
  probe_table.emplace(settings.comm, path, rows > 0 ? rows + 1 : 0);
  if (std::exchange(probe_points, coordinates_of(settings.output.probes)) !=
      coordinates_of(settings.output.probes)) {
    const std::string name = "probes-until-step-" + std::to_string(summary.steps) + ".csv";
    settings.comm.on_root<RunError>([&] {
      if (!fs::exists(path.parent_path() / name))
        fs::rename(path, path.parent_path() / name);
    });
    summary.warnings.push_back("the probes have changed; the earlier ones are in " + name);
    probe_table.emplace(settings.comm, path, probe_rows = 0);
  }
  if (probe_table->found_lines > 0)
    return;
  std::string header = "time";
  for (std::size_t p = 1; p <= settings.output.probes.size(); ++p)
    header += ",probe_" + std::to_string(p);
  probe_table->write(header + "\n");
}

void Recorder::record(March &march, const StepReport &step) {
  const Timed timed(summary.seconds.output);
  if (measures)
    summary.error = march.measure_error();
  if (summary.steps == 0) {
    const Overview first = march.overview(step.span.from);
    std::tie(summary.volume, summary.lowest_ever, summary.highest_ever) =
        std::tie(first.volume, first.lowest, first.highest);
  }
  if (probe_rows == 0 && !problem.steady)
    write_probes(march, step.span.from);
  write_probes(march, step.span.to);
  update_summary(march, step);
  write_row(step);
  write_frames(march, step.span.to);
  if (!problem.steady)
    show_progress(step.span);
}

void Recorder::close(March &march) {
  const Overview last = march.overview(summary.time);
  summary.mean = last.mean;
  summary.capacity = last.capacity;
  summary.probes = march.probes(summary.time);
  if (probe_rows == 0)
    write_probes(march, summary.time);
  const Timed timed(summary.seconds.output);
  if ((problem.steady || summary.time > opened_at) && !summary.gallery.ends_at(summary.time))
    summary.gallery.end_with(march.frame(summary.time));
}

void Recorder::sync(bool with_series) {
  steps->sync();
  probe_table->sync();
  if (with_series)
    series.sync();
}

void Recorder::write_row(const StepReport &step) {
  const StepErrors &e = step.errors;
  const Estimate &sum = summary.estimate;
  const double per = settings.accuracy.norm == NormKind::energy ? e.duration : 1;
  std::vector<double> row{double(summary.steps),
                          step.span.to,
                          step.span.length(),
                          double(step.cells),
                          double(step.unknowns),
                          std::sqrt(e.gradient),
                          std::sqrt(e.time_local / per),
                          std::sqrt(e.data + e.time_data / e.duration),
                          std::sqrt(e.coarsening / per),
                          step.measures.lowest,
                          step.measures.highest,
                          step.heat_content,
                          double(step.order),
                          double(summary.mesh_changes),
                          sum.total,
                          double(summary.solves),
                          sum.initial,
                          sum.space,
                          sum.time,
                          sum.data,
                          sum.coarsening};
  if (has_error_column)
    row.push_back(summary.error ? summary.error->gradient : NAN);
  steps->write(csv_row(row, problem.extent));
}

void Recorder::write_probes(March &march, double time) {
  std::vector<double> row = summary.probes = march.probes(time);
  row.insert(row.begin(), time);
  probe_table->write(csv_row(row, problem.extent));
  ++probe_rows;
}

void Recorder::write_frames(March &march, double until) {
  for (; !frame_times.empty() && frame_times.back() <= until + 2 * problem.extent.instant(until);
       frame_times.pop_back()) {
    const Frame frame = march.frame(frame_times.back());
    series.write(frame);
    summary.gallery.add(frame);
  }
}

void Recorder::update_summary(const March &march, const StepReport &step) {
  Summary &s = summary;
  static_cast<Work &>(s) = march.work;
  s.time = step.span.to;
  s.unknowns.add(step.unknowns);
  s.cells.add(step.cells);
  s.norm = std::sqrt(march.budget.squared_norm());
  s.tolerance = march.budget.tolerance();
  s.estimate = march.ledger->estimate();
  s.lowest_ever = std::min(s.lowest_ever, s.lowest = step.measures.lowest);
  s.highest_ever = std::max(s.highest_ever, s.highest = step.measures.highest);
  s.mean = NAN;
  s.heats = step.heats;
  s.flows.clear();
  for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
    if (const Boundary &boundary = problem.boundaries[b]; b > 0 || !boundary.is_insulated())
      s.flows.emplace_back(b > 0 ? boundary.name : "(unnamed)", step.flows[b]);
}

void Recorder::show_progress(const Span &span) {
  const double fraction = (span.to - opened_at) / (settings.time.end - opened_at);
  const double left = running.seconds() * (1 - fraction) / fraction;
  log.progress((span.to - settings.time.start) / settings.time.duration(),
               "t " + to_text(span.to, 4 + shared_digits(span.to, settings.time.start)) +
                   "  step " + std::to_string(summary.steps) + " (" + to_text(span.length(), 2) +
                   ")  unknowns " + std::to_string(summary.unknowns.last) + "  estimate " +
                   to_text(summary.estimate.total, 2) + "  " +
                   (fraction < 0.01 ? "?" : duration_text(left)) + " left");
}

} // namespace zzheat
