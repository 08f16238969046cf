#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/csv.h>
#include <zzheat/output/recorder.h>
#include <zzheat/problem/frame_times.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

constexpr double first_outlook = 10; ///< seconds
constexpr int few_steps = 5;

std::vector<double> probes_of(const QuantityRow &row, const Case &settings) {
  std::vector<double> values;
  for (std::size_t q = settings.quantities.size(); q < row.values.size(); ++q)
    values.push_back(row.values[q].value);
  return values;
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
      series(settings.comm, settings.output.directory) {
  gallery.ceiling = summary.allowed[1];
}

void Recorder::serialize(Record &record) {
  double vacant = 0;
  record("recorder", probe_rows, vacant, has_error_column);
  record("probe points", probe_points);
  record("lines of tables", flow_lines, quantity_lines);
  record("flow header", flow_header);
  record("highest so far", highest, record_high);
  series.serialize(record);
  gallery.serialize(record);
}

void Recorder::open() {
  const std::size_t rows = opened_after = summary.steps;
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
  flow_table.emplace(settings.comm, fs::path(settings.output.directory) / "flows.csv", flow_lines);
  flow_lines = flow_table->found_lines;
  if (settings.has_quantities()) {
    quantity_table.emplace(settings.comm, fs::path(settings.output.directory) / "quantities.csv",
                           quantity_lines);
    quantity_lines = quantity_table->found_lines;
  }

  series.cut_back();
  opened_at = summary.time;
  for (const double time :
       settings.output.fields ? FrameTimes(settings).times : std::vector<double>())
    if (rows == 0 || time > summary.time + 2 * problem.extent.instant(time))
      frame_times.push_back(time);
  std::reverse(frame_times.begin(), frame_times.end());
}

/// A table whose columns a resumed run has changed goes on under another name.
void Recorder::set_aside(const std::string &table) {
  const fs::path directory = settings.output.directory;
  const std::string name = table + "-until-step-" + std::to_string(opened_after) + ".csv";
  settings.comm.on_root<RunError>([&] {
    if (!fs::exists(directory / name))
      fs::rename(directory / (table + ".csv"), directory / name);
  });
  summary.warnings.push_back("the " + table + " have changed; the earlier ones are in " + name);
}

void Recorder::open_probes(std::size_t rows) {
  const fs::path path = fs::path(settings.output.directory) / "probes.csv";
  probe_table.emplace(settings.comm, path, rows > 0 ? rows + 1 : 0);
  if (std::exchange(probe_points, coordinates_of(settings.output.probes)) !=
      coordinates_of(settings.output.probes)) {
    set_aside("probes");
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
    write_probes(step.span.from, simulation.probes(step.span.from));
  const std::vector<QuantityRow> rows = simulation.quantity_rows();
  for (const QuantityRow &row : rows)
    if (settings.steers_by_quantities() && row.time > step.span.from && row.time < step.span.to)
      write_probes(row.time, probes_of(row, settings));
  write_probes(step.span.to, summary.probes);
  write_quantities(rows);
  write_flows(step.span.to);
  write_row(step);
  if (step.measures.highest < highest && gallery.would_be_hottest(highest))
    gallery.add_peak(simulation.frame(step.span.from));
  highest = step.measures.highest > record_high ? record_high = step.measures.highest : -HUGE_VAL;
  write_frames(step.span.to);
  if (!problem.steady)
    show_progress(step.span);
}

void Recorder::close() {
  if (probe_rows == 0)
    write_probes(summary.time, summary.probes);
  const Timed timed(summary.seconds.output);
  if (settings.output.has_history_fields() && summary.steps > 0)
    gallery.add_history(simulation.frame(summary.time));
  if ((problem.steady || summary.time > opened_at) && !gallery.ends_at(summary.time))
    gallery.end_with(simulation.frame(summary.time));
  gallery.draw_hottest();
}

void Recorder::sync(bool with_series) {
  steps->sync();
  probe_table->sync();
  flow_table->sync();
  if (quantity_table)
    quantity_table->sync();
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

void Recorder::write_probes(double time, std::vector<double> row) {
  row.insert(row.begin(), time);
  probe_table->write(csv_row(row, problem.extent));
  ++probe_rows;
}

void Recorder::write_flows(double time) {
  std::string header = "time";
  std::vector<double> row{time};
  for (const auto &[name, flow] : summary.flows) {
    header += "," + csv_text(name);
    row.push_back(flow);
  }
  if (std::exchange(flow_header, header) != header && flow_lines > 0) {
    set_aside("flows");
    flow_table.emplace(settings.comm, fs::path(settings.output.directory) / "flows.csv",
                       flow_lines = 0);
  }
  flow_table->write((flow_lines == 0 ? header + "\n" : "") + csv_row(row, problem.extent));
  flow_lines += flow_lines == 0 ? 2 : 1;
}

void Recorder::write_quantities(const std::vector<QuantityRow> &rows) {
  if (quantity_table && quantity_lines == 0) {
    std::vector<std::string> names;
    for (const Quantity &quantity : simulation.quantities)
      names.push_back(quantity.name());
    quantity_table->write(quantity_header(names));
    ++quantity_lines;
  }
  for (const QuantityRow &row : rows)
    quantity_table->write(csv_row(row, problem.extent));
  quantity_lines += rows.size();
}

void Recorder::write_frames(double until) {
  for (; !frame_times.empty() && frame_times.back() <= until + 2 * problem.extent.instant(until);
       frame_times.pop_back()) {
    Frame frame = simulation.frame(frame_times.back());
    series.write(frame);
    gallery.add(std::move(frame));
  }
}

void Recorder::show_progress(const Span &span) {
  if (settings.comm.rank() != 0)
    return;
  outlook.note(running.seconds(), (span.to - opened_at) / (settings.time.end - opened_at));
  const std::optional<double> left = outlook.seconds_left();
  log.progress(
      (span.to - settings.time.start) / settings.time.duration(),
      "t " + to_text(span.to, 4 + shared_digits(span.to, settings.time.start)) + "  step " +
          std::to_string(summary.steps) + " (" + to_text(span.length(), 2) + ")  unknowns " +
          std::to_string(summary.unknowns.last) +
          (summary.controls_field ? "  estimate " + to_text(summary.estimate.total, 2) : "") +
          (left ? "  " + duration_text(*left) + " left in this pass" : ""));
  mean_step =
      between(mean_step, span.length(), std::max(0.05, 1.0 / (summary.steps - opened_after)));
  if (running.seconds() > first_outlook && summary.steps >= opened_after + few_steps &&
      outlook.least_seconds_left() > long_run && !std::exchange(has_advised, true))
    log.line("At this pace the run takes over " +
             duration_text(std::clamp(outlook.least_seconds_left() / 2, long_run, 1e7)) + ". " +
             why_dear(simulation, mean_step) + ".");
}

} // namespace zzheat
