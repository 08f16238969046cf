#include <zzheat/control/discrete_march.h>
#include <zzheat/estimate/boundary_flux.h>

#include <utility>

namespace zzheat {

Judged DiscreteMarch::judge(const Attempt &attempt, double duration) {
  const Phase phase(problem.comm.activity(), "estimating the error");
  const Timed timed(seconds.estimate);
  Judged judged{solution.goal.weigh(*solution.system, attempt), {}};
  problem.comm.check_in();
  limits.watch(d().cells, judged.jumps, judged.allowance.for_elements(duration));
  judged.ratios = limits.ratios(d().cells, judged.cells, duration, judged.allowance,
                                solution.goal.traits.combination);
  return judged;
}

StepReport DiscreteMarch::conclude(const Attempt &attempt, Judged &&judged, Limited limited) {
  const Step &step = attempt.step;
  const bool is_stuck = judged.ratios.stuck > tuning::stuck_share;
  if (is_stuck)
    limits.blame_level(d().cells, judged.ratios.stuck_cells, step.span.to);
  if (solution.rays == Rays::are_at_their_limit)
    shortfalls.note(Shortfalls::Cause::rays, 0,
                    "the view factors are too noisy for this tolerance, even with the most rays "
                    "that zzheat traces");
  limited.mesh = limited.mesh || is_stuck || limits.is_cramped;
  {
    const Timed timed(seconds.estimate);
    for (Follower *follower : solution.followers)
      follower->follow(attempt);
    solution.feedback.engage();
  }
  return show(attempt, std::move(judged.cells),
              solution.goal.accept(*solution.system, attempt, limited, shortfalls));
}

StepReport DiscreteMarch::show(const Attempt &attempt, CellErrors errors,
                               const Indicated &indicated) {
  const Step &step = attempt.step;
  last_step = step.solution;
  last_errors = std::move(errors);
  return {step.span,
          step.solution.relaxation ? 0 : step.solution.degree(),
          std::uint64_t(d().cells.global_count),
          d().space.numbering.global_count,
          indicated,
          attempt.measures,
          solution.heat.content(*solution.system, attempt.measures),
          step.solution.levels[0].heats,
          attempt.space.flows,
          attempt.opening ? by_sections(d(), attempt.opening->heat_by_face) : std::vector<double>(),
          d().space.degree,
          attempt.mean_flows};
}

Frame DiscreteMarch::frame(double time) {
  Frame result = d().frame(*solution.system->op, time, last_step.at(time));
  for (std::size_t c = 0; c < result.cells.size(); ++c) {
    result.cells[c].space_indicator = float(std::sqrt(last_errors.elements[c]));
    result.cells[c].data_indicator = float(std::sqrt(last_errors.data[c]));
  }
  for (Follower *follower : solution.followers)
    follower->add_fields(result);
  return result;
}

std::vector<double> DiscreteMarch::temperatures(const std::vector<Point> &points, double time) {
  if (std::exchange(located_on, work.mesh_changes) != work.mesh_changes || located != points) {
    weights.clear();
    for (const Point &point : located = points)
      weights.push_back(d().locate(point));
  }
  const Field between_levels = time == last_span.to ? Field() : last_step.at(time);
  const Field &field = between_levels.empty() ? last_step.newest() : between_levels;
  std::vector<double> values(points.size());
  for (std::size_t p = 0; p < points.size(); ++p)
    for (const auto &[node, weight] : weights[p])
      values[p] += weight * field[node];
  if (!values.empty())
    problem.comm.sum_in_place(values.data(), values.size());
  return values;
}

Overview DiscreteMarch::overview(double time) const {
  const Field field = last_step.at(time);
  const Measures measures = measures_of(d().space, field, {});
  const Metrics &metrics = solution.system->op->metrics;
  return {problem.comm.total(metrics.volume),
          mean_of(d(), field),
          measures.lowest,
          measures.highest,
          problem.comm.total(metrics.mass),
          solution.goal.of_one_degree(*solution.system->op)};
}

TrueErrors DiscreteMarch::measure_error() {
  meter.add(d(), last_span, last_step.as_polynomial());
  TrueErrors errors = meter.result();
  errors.total = solution.goal.true_error(errors);
  return errors;
}

CellStore DiscreteMarch::serialize_solution(Snapshot &snapshot) {
  March::serialize(snapshot);
  CellStore store = solution.serialize(snapshot);
  limits.serialize(snapshot);
  meter.serialize(snapshot);
  int order = std::max(last_step.degree(), 0);
  snapshot("stepper", order);
  last_step = solution.history.truncated(order + 1);
  store.amounts("gradient errors", last_errors.elements);
  store.amounts("data errors", last_errors.data);
  store.amounts("stored errors", last_errors.stored);
  return store;
}

} // namespace zzheat
