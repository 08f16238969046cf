#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/output/recorder.h>

#include <cmath>

namespace zzheat {
namespace {

namespace fs = std::filesystem;

std::string csv_row(const std::vector<double> &numbers) {
  std::vector<std::string> fields;
  fields.reserve(numbers.size());
  for (const double number : numbers)
    fields.push_back(to_text(number, 15));
  return joined(fields, ",") + "\n";
}

/// The mean over the volume.
double mean_of(const Discretization &d, const Vector &field) {
  Sampler sampler(d.space.dim, d.space.degree, gauss(d.space.degree + 1));
  Values nodal, values;
  double sum = 0;
  for (const Batch &batch : d.space.cells.batches) {
    d.space.read(batch, field, nodal.data());
    sampler.values(nodal.data(), values.data());
    sampler.measure(batch);
    Pack integral{};
    for (int q = 0; q < sampler.size; ++q)
      integral += sampler.weight(q) * values[q];
    sum += lane_sum(integral, batch.count);
  }
  return parallel::sum(sum) / total(d.op.metrics.volume);
}

std::string duration_text(double seconds) {
  if (seconds < 100)
    return std::to_string(std::lround(seconds)) + " s";
  return seconds < 6000 ? std::to_string(std::lround(seconds / 60)) + " min"
                        : to_text(seconds / 3600, 2) + " h";
}

} // namespace

Recorder::Recorder(const Case &settings, const Problem &problem, Log &log, Summary &summary)
    : settings(settings), problem(problem), log(log), summary(summary),
      steps(fs::path(settings.output.directory) / "steps.csv"),
      probe_table(fs::path(settings.output.directory) / "probes.csv"),
      series(settings.output.directory) {
  if (settings.output.measure_error && !problem.exact.empty())
    meter.emplace(problem);
  steps.write("step,time,step_size,cells,unknowns,space_indicator,time_indicator,data_indicator,"
              "coarsening_indicator,min_temperature,max_temperature,heat_content,order,"
              "mesh_changes,estimate,solves" +
              std::string(meter ? ",gradient_error\n" : "\n"));
  std::string header = "time";
  for (std::size_t p = 1; p <= settings.output.probes.size(); ++p)
    header += ",probe_" + std::to_string(p);
  probe_table.write(header + "\n");
  if (settings.output.fields)
    frame_times = FrameTimes(settings).times;
}

void Recorder::record(Stepper &stepper, const Attempt &attempt) {
  const Timed timed(summary.seconds.output);
  Computation &computation = stepper.computation;
  if (meter) {
    meter->add(computation.discretization(), attempt.step);
    summary.error = meter->result();
  }
  write_probes(computation, attempt.step);
  update_summary(stepper, attempt);
  write_row(computation, attempt);
  write_frames(computation, attempt);
  if (!problem.steady)
    show_progress(attempt.step.span);
}

void Recorder::write_row(const Computation &computation, const Attempt &attempt) {
  const StepErrors &e = attempt.errors;
  const Measures &m = attempt.measures;
  const Span &span = attempt.step.span;
  std::vector<double> row{double(summary.steps),
                          span.to,
                          span.length(),
                          double(summary.cells.last),
                          double(summary.unknowns.last),
                          std::sqrt(e.gradient),
                          std::sqrt(e.time_local / e.duration),
                          std::sqrt(e.data + e.time_data / e.duration),
                          std::sqrt(e.coarsening / e.duration),
                          m.lowest,
                          m.highest,
                          computation.heat_content(m),
                          double(attempt.step.solution.degree()),
                          double(computation.mesh_changes),
                          summary.estimate.total,
                          double(computation.solves)};
  if (summary.error)
    row.push_back(summary.error->gradient);
  steps.write(csv_row(row));
}

void Recorder::write_probes(const Computation &computation, const Step &step) {
  if (probes_mesh != computation.mesh_changes)
    probes.emplace(computation.discretization().space, settings.output.probes,
                   problem.extent.diameter);
  probes_mesh = computation.mesh_changes;
  for (int l = summary.steps == 0 ? step.solution.degree() : 0; l >= 0; --l) {
    const Level &level = step.solution.levels[l];
    std::vector<double> row = summary.probes = probes->values(*level.field);
    row.insert(row.begin(), level.time);
    probe_table.write(csv_row(row));
  }
}

void Recorder::write_frames(Computation &computation, const Attempt &attempt) {
  const Step &step = attempt.step;
  for (; frames_written < frame_times.size() && frame_times[frames_written] <= step.span.to;
       ++frames_written) {
    const double time = frame_times[frames_written];
    const Vector field = step.solution.at(time);
    series.write(computation.discretization(), time, field, computation.recovery()(field),
                 attempt.space);
  }
}

void Recorder::update_summary(const Stepper &stepper, const Attempt &attempt) {
  const Discretization &d = stepper.computation.discretization();
  const Measures &m = attempt.measures;
  Summary &s = summary;
  if (s.steps++ == 0) {
    s.volume = total(d.op.metrics.volume);
    const Vector &start = *attempt.step.solution.levels.back().field;
    const Measures first = measures_of(d.space, start, {});
    s.lowest_ever = first.lowest;
    s.highest_ever = first.highest;
  }
  s.time = attempt.step.span.to;
  s.rejected_steps = stepper.rejected_steps;
  s.solves = stepper.computation.solves;
  s.iterations = stepper.computation.iterations;
  s.mesh_changes = stepper.computation.mesh_changes;
  s.unknowns.add(d.space.numbering.global_count);
  s.cells.add(std::uint64_t(d.space.cells.global_count));
  s.norm = std::sqrt(stepper.budget.squared_norm());
  s.tolerance = stepper.budget.tolerance();
  s.estimate = stepper.ledger.estimate();
  s.lowest_ever = std::min(s.lowest_ever, s.lowest = m.lowest);
  s.highest_ever = std::max(s.highest_ever, s.highest = m.highest);
  s.mean = stepper.is_finished() ? mean_of(d, attempt.step.solution.newest()) : NAN;
  s.heats = attempt.step.solution.levels[0].heats;
  s.flows.clear();
  for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
    if (const Boundary &boundary = problem.boundaries[b]; b > 0 || !boundary.is_insulated())
      s.flows.emplace_back(b > 0 ? boundary.name : "(unnamed)", attempt.space.flows[b]);
}

void Recorder::show_progress(const Span &span) {
  const double fraction = (span.to - settings.time.start) / settings.time.duration();
  const double left = running.seconds() * (1 - fraction) / fraction;
  log.progress(fraction, "t " + to_text(span.to, 4) + "  step " + std::to_string(summary.steps) +
                             " (" + to_text(span.length(), 2) + ")  unknowns " +
                             std::to_string(summary.unknowns.last) + "  estimate " +
                             to_text(summary.estimate.total, 2) + "  " +
                             (fraction < 0.01 ? "?" : duration_text(left)) + " left");
}

} // namespace zzheat
