#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/schedule.h>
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

Recorder::Recorder(Simulation &simulation, Log &log)
    : simulation(simulation), settings(simulation.settings), problem(simulation.problem), log(log),
      summary(simulation.summary), probe_points(coordinates_of(settings.output.probes)),
      has_error_column(simulation.measures_error),
      series(settings.comm, settings.output.directory) {}

void Recorder::serialize(Record &record) {
  double vacant = 0;
  record("recorder", probe_rows, vacant, has_error_column);
  record("probe points", probe_points);
  series.serialize(record);
  gallery.serialize(record);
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

void Recorder::record(const StepReport &step) {
  const Timed timed(summary.seconds.output);
  if (probe_rows == 0 && !problem.steady)
    write_probes(step.span.from);
  write_probes(step.span.to);

  write_row(step);
  write_frames(step.span.to);
  if (!problem.steady)
    show_progress(step.span);
}

void Recorder::close() {
  if (probe_rows == 0)
    write_probes(summary.time);
  const Timed timed(summary.seconds.output);
  if ((problem.steady || summary.time > opened_at) && !gallery.ends_at(summary.time))
    gallery.end_with(simulation.frame(summary.time));
}

void Recorder::sync(bool with_series) {
  steps->sync();
  probe_table->sync();
  if (with_series)
    series.sync();
}

void Recorder::write_row(const StepReport &step) {
  const Estimate &sum = summary.estimate;
  std::vector<double> row{double(summary.steps),
                          step.span.to,
                          step.span.length(),
                          double(step.cells),
                          double(step.unknowns),
                          step.errors.space,
                          step.errors.time,
                          step.errors.data,
                          step.errors.coarsening,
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

void Recorder::write_probes(double time) {
  std::vector<double> row = time == summary.time ? summary.probes : simulation.probes(time);
  row.insert(row.begin(), time);
  probe_table->write(csv_row(row, problem.extent));
  ++probe_rows;
}

void Recorder::write_frames(double until) {
  for (; !frame_times.empty() && frame_times.back() <= until + 2 * problem.extent.instant(until);
       frame_times.pop_back()) {
    const Frame frame = simulation.frame(frame_times.back());
    series.write(frame);
    gallery.add(frame);
  }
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
