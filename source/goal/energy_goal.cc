#include <zzheat/goal/energy_goal.h>

namespace zzheat {

EnergyGoal::EnergyGoal(const Case &settings, const Problem &problem, const Plan &plan)
    : Goal({}), settings(settings), problem(problem),
      modest_unknowns(tuning::modest_unknowns /
                      std::sqrt(relative_tolerance(settings, plan.forecast))),
      accounts(settings, plan) {}

Size EnergyGoal::size_of(const Operator &op, const Measures &measures) const {
  double stiffness = 0;
  for (const PerCell &direction : op.metrics.stiffness)
    stiffness += local_sum(direction) * power(op.space.degree, 4);
  const double weight =
      problem.steady ? stiffness : 1e3 * local_sum(op.metrics.mass) + problem.horizon() * stiffness;
  return {measures.energy, measures.variance,
          square(rounding_of(measures)) * problem.comm.sum(weight)};
}

PerCell EnergyGoal::weigh_start(const System &system, const SegmentStart &start) {
  const double now = start.past.levels[0].time;
  const bool is_dear = double(system.d.space.numbering.global_count) > modest_unknowns;
  if (now == settings.time.start)
    accounts.budget.favour_start(is_dear);
  accounts.budget.norm.start_from(size_of(*system.op, start.measures));
  start_error = problem.comm.total(start.error);
  // Trials would find the first step too, but dearly.
  const bool guesses =
      is_dear && *start_error > tuning::jump_that_matters * expected(now, now).start &&
      settings.time.control == StepControlKind::automatic && !settings.time.initial_step;
  layer_time = guesses ? tuning::layer_growth * *start_error / start.measures.energy : HUGE_VAL;
  return start.error;
}

Assessment EnergyGoal::weigh(System & /*system*/, const Attempt &attempt) {
  const auto &[step, measures, space, time, growth, opening, mean_flows] = attempt;
  CellErrors cells = in_energy(space, step);
  const auto [gradient, data, stored] =
      problem.comm.sums(local_sum(cells.elements), local_sum(cells.data), local_sum(cells.stored));
  const double duration = problem.steady ? 1 : step.span.length();
  errors = {duration,
            gradient,
            data,
            stored,
            start_error.value_or(0),
            changes.released,
            changes.loss.error(duration, settings.accuracy.time_indicator),
            time.local,
            time.spent,
            time.stored,
            time.data,
            problem.steady || start_error,
            growth.rate,
            growth.local};
  size = size_of(step.op(), measures);
  allowed = accounts.budget.allowance(step.span.from, step.span.to, size);
  // The steps get some of what a mesh that is far too good leaves unused.
  if (settings.time.control == StepControlKind::automatic &&
      settings.space.strategy == StrategyKind::automatic && !problem.steady)
    allowed.time += accounts.budget.for_steps(
        std::max(0.0, tuning::too_fine * allowed.space - duration * (gradient + data)) *
        tuning::unused_for_steps / tuning::too_fine);
  // The projected initial value differs from what the equation makes of it by the mesh's error.
  spurious = changes.spurious + (step.span.from == settings.time.start ? gradient : 0);
  StepQuality quality = accounts.quality_of(errors, step.solution.degree(), allowed);
  quality.spurious = duration * spurious / allowed.time;
  return {std::move(cells), space.jumps, allowed, quality};
}

PerCell EnergyGoal::weigh_loss(const Operator & /*op*/, const CellNorms &loss, const Span &span,
                               const Allowance &allowance) const {
  return plus(scaled(span.length() / allowance.space, loss.energy),
              tuning::changes_that_share / allowance.stored, loss.mass);
}

void EnergyGoal::before_change(const System &system, const Field &newest) {
  before = system.d.recover(*system.op, newest);
  earlier_changes = changes;
}

void EnergyGoal::book_change(const MeshChange &change) {
  double released = 0, uncovered = 0;
  for (std::size_t cell = 0; cell < change.changes.size(); ++cell)
    if (change.changes[cell] == CellChange::refined) {
      released += before.stored[cell];
      uncovered += before.gradient[cell];
    }
  changes = earlier_changes;
  changes.loss.mass += change.loss.mass;
  changes.loss.dual += change.loss.dual;
  changes.loss.energy += change.loss.energy;
  changes.released += problem.comm.sum(released);
  changes.spurious += problem.comm.sum(uncovered) + change.loss.energy;
}

Negligible EnergyGoal::negligible() const {
  if (!settings.enforces_tolerance())
    return {};
  return negligible_for(problem.steady ? std::sqrt(allowed.space)
                                       : accounts.budget.norm.expected_tolerance(),
                        problem);
}

Stop EnergyGoal::stop_for(const Span &span, const Allowance &allowance,
                          double amplification) const {
  if (problem.steady)
    return {tuning::steady_solver_share * allowed.space, tuning::tight_reduction};
  const double share = settings.accuracy.time_indicator == TimeIndicatorKind::residual
                           ? tuning::solver_share
                           : tuning::unseen_solver_share;
  return {share * allowance.time / span.length() / amplification, tuning::usual_reduction};
}

Indicated EnergyGoal::accept(const System & /*system*/, const Attempt &attempt, Limited limited,
                             Shortfalls & /*shortfalls*/) {
  accounts.accept(attempt.step.span, errors, size, allowed, limited);
  start_error.reset();
  changes = {{}, 0, tuning::energy_spurious_kept * spurious};
  return errors.indicated();
}

void EnergyGoal::serialize(CellStore &store) {
  accounts.serialize(store.snapshot);
  store.snapshot.migrate("computation", 3, changes.spurious);
  store.snapshot("spurious", changes.spurious);
}

Negligible negligible_for(double tolerance, const Problem &problem) {
  double least_capacity = HUGE_VAL, most_capacity = 0, least_conductivity = HUGE_VAL,
         most_conductivity = 0;
  for (const Material &material : problem.materials) {
    if (material.capacity.highest == 0) // it has no cells
      continue;
    least_capacity = std::min(least_capacity, material.capacity.lowest);
    most_capacity = std::max(most_capacity, material.capacity.highest);
    for (int e = 0; e < std::min(problem.dim, int(material.conductivity.size())); ++e) {
      least_conductivity = std::min(least_conductivity, material.conductivity[e].lowest);
      most_conductivity = std::max(most_conductivity, material.conductivity[e].highest);
    }
  }
  const double length = problem.extent.diameter / std::sqrt(problem.dim);
  double radius = 0; // of a body of revolution
  for (std::size_t v = 0; v < problem.mesh.vertices.size() && problem.mesh.revolves; ++v)
    radius = std::max(radius, problem.mesh.vertices[v][0]);
  const double girth = problem.mesh.revolves ? 2 * M_PI * problem.holders.max(radius) : 1;
  const double volume = girth * std::pow(length, problem.dim),
               duration = problem.steady ? 1 : problem.horizon();
  const bool drains = std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                                  [](const Boundary &b) { return b.temperature.has_value(); });
  // The temperature that a unit source causes; nothing is known of a steady one that only convects.
  const double response = std::min(problem.horizon() / least_capacity,
                                   drains ? square(length) / least_conductivity : HUGE_VAL);
  const double source =
      tuning::negligible_source * tolerance / std::sqrt(volume * duration * response);
  const double stiffness = most_conductivity * volume / square(length);
  return {source, source * length / (2 * problem.dim),
          tuning::negligible_temperature * tolerance /
              std::sqrt(duration * stiffness + (problem.steady ? 0 : most_capacity * volume))};
}

} // namespace zzheat
