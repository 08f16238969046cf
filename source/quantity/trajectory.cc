#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/quantity/trajectory.h>

namespace zzheat {

void Trajectory::clear() {
  parts.clear();
  first_field.reset();
}

std::vector<double> Trajectory::by_quantities(const Discretization &d,
                                              const PerFace &values) const {
  std::vector<double> sums;
  for (std::size_t q = 0; q < quantities.size(); ++q)
    if (quantities[q].is_flow()) {
      sums.resize(q + 1);
      for (std::size_t b = 0; b < values.size(); ++b)
        sums[q] += lane_sum(mask_of(quantities[q], d.cells.boundary[b]) * values[b],
                            d.cells.boundary[b].count);
    }
  if (!sums.empty())
    d.comm.sum_in_place(sums.data(), sums.size());
  return sums;
}

void Trajectory::open_segment(System &system, const SuddenChange &change, double time,
                              const std::vector<Unbounded> &infinite) {
  const Discretization &d = system.d;
  const std::vector<double> let_in = by_quantities(d, change.heat_by_face);
  const auto instant = [&](double when) {
    return let_in.empty() ? let_in
                          : by_quantities(d, instant_flows(system.equation, change.before, when));
  };
  std::vector<double> now = instant(time + d.problem.extent.instant(time));
  if (!flows.is_empty()) { // the flows of a step are more accurate, so only their change is new
    const std::vector<double> last = flows.flows(time), before = instant(data_time);
    for (std::size_t q = 0; q < now.size(); ++q)
      now[q] += last[q] - before[q];
  }
  for (std::size_t q = 0; q < now.size(); ++q)
    now[q] = infinite[q].any() ? NAN : now[q];
  if (flows.is_empty())
    std::tie(first_field, first_flows) = std::tie(change.before, now);
  flows.open(time, now, let_in);
}

void Trajectory::add(const Step &step, const PerFace &face_flows) {
  d = &step.jacobian->d;
  flows.add(step.span.to, step.solution.degree(), by_quantities(*d, face_flows));
  parts.push_back({step.span.to, step.solution, flows});
  data_time = step.span.data_time;
}

State Trajectory::at(double time) const {
  const Part &part = *std::find_if(parts.begin(), parts.end() - 1,
                                   [time](const Part &p) { return time <= p.end; });
  State state{time == part.end ? part.field.newest() : part.field.at(time), part.flows.flows(time),
              part.flows.heats(time)};
  // A change of the mesh may have moved them in the old levels. The signals may now be another
  // solution's.
  if (time != part.end && d->problem.sensors.empty())
    d->impose_temperatures(std::min(time + d->problem.extent.instant(time), data_time),
                           state.field);
  return state;
}

std::vector<double> Trajectory::flow_errors(const Attempt &attempt) const {
  const Span &span = attempt.step.span;
  const std::vector<double> now = by_quantities(attempt.step.jacobian->d, attempt.space.face_flows);
  std::vector<double> errors(quantities.size());
  if (attempt.opening || now.empty())
    return errors;
  const int order = attempt.step.solution.degree();
  FlowHistory used = flows, higher = flows;
  used.add(span.to, order, now);
  higher.add(span.to, order + 1, now);
  const auto middle = used.flows(span.middle()), better = higher.flows(span.middle()),
             heat = used.heats(span.to), better_heat = higher.heats(span.to);
  for (std::size_t q = 0; q < now.size(); ++q)
    errors[q] = quantities[q].kind == QuantityKind::heat
                    ? (order + 1) / 2.0 * std::abs(heat[q] - better_heat[q]) / span.length()
                    : std::abs(middle[q] - better[q]);
  return errors;
}

void Trajectory::serialize(Record &record, const std::string &name) {
  flows.serialize(record, name);
  record(name + " data time", data_time);
}

} // namespace zzheat
