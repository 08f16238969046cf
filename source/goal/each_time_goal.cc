#include <zzheat/goal/each_time_goal.h>

namespace zzheat {

EachTimeGoal::EachTimeGoal(const Case &settings, const Problem &problem, const Plan &plan,
                           std::unique_ptr<Norm> its_norm)
    : Goal({its_norm->traits.combination, true, false, 1, its_norm->traits.watch}),
      problem(problem), norm(std::move(its_norm)),
      after_step(problem.comm, problem.horizon(), traits.combination), budget(settings, plan),
      grace(problem), left(after_step) {}

/// Of the distance from a temperature; in a steady case, from the field's own mean.
double EachTimeGoal::squared_size(const System &system, const Field &field,
                                  double reference) const {
  return norm->of_solution(system,
                           plus(field, problem.steady ? -mean_of(system.d, field) : -reference,
                                system.d.space.constant(1)));
}

Size EachTimeGoal::size_of(const System &system, const Field &field,
                           const Measures &measures) const {
  const PerCell noise = scaled(square(100 * rounding_of(measures)), system.op->metrics.mass);
  return {0, 0, combine(norm->of_swings(*system.op, {{}, noise, {}})),
          squared_size(system, field, measures.reference)};
}

void EachTimeGoal::enter_mesh(System &system) {
  dual = norm->traits.feels_smooth_errors ? DualSolution(system) : DualSolution();
  dual.influence.resize(system.d.cells.count);
}

PerCell EachTimeGoal::weigh_start(const System &system, const SegmentStart &start) {
  const Operator &op = *system.op;
  const double now = start.past.levels[0].time;
  budget.norm.start_from(size_of(system, start.past.newest(), start.measures));
  start_errors = norm->of_swings(op, {{}, scaled(2, start.error), {}});
  grace.open(system.d, now, combine(*start_errors), norm->traits.can_meet_jumps);
  return grace.discounted(faded(op, *start_errors, now), decay_rates(op));
}

PerCell EachTimeGoal::shapeless_errors(const Attempt &attempt) const {
  const Operator &op = attempt.step.op();
  PerCell cells = op.space.cells.zeros();
  for (int c = 0; c < op.space.cells.count && attempt.space.fronts; ++c)
    cells[c] = norm->of_front(op, c, *attempt.space.fronts);
  if (const auto &missed = attempt.space.quadrature)
    add_multiple(
        cells, QuadratureError::margin * norm->of_field(op, missed->field) / combine(missed->blame),
        missed->blame);
  return cells;
}

CellErrors EachTimeGoal::weigh_cells(System &system, const Attempt &attempt) const {
  const Operator &op = attempt.step.op();
  const SpaceIndicators &space = attempt.space;
  const double time = attempt.step.span.to;
  CellErrors cells{norm->of_energies(op, space.gradient, space.stiffness),
                   norm->of_energies(op, space.data),
                   {}};

  // The smooth part is (Σ influence · ε)², and each cell answers for its share of it.
  PerCell shares = dual.influence;
  for (std::size_t c = 0; c < shares.size(); ++c)
    shares[c] *= std::sqrt(space.gradient[c] + space.data[c]);
  const double smooth = problem.comm.total(shares), all = combine(shares);
  // That is in the L² norm, and this one weighs a smooth error as it does a constant.
  double in_norm = square(smooth) * (all > 0 ? norm->of_field(op, op.space.constant(1)) : 0) /
                   problem.comm.total(op.metrics.volume);
  if (traits.combination == Combination::largest) {
    in_norm *= 4;                                             // its peak is up to twice its mean
    for (const auto &bottleneck : op.space.cells.bottlenecks) // its error is a spike, not a wave
      cells.elements[bottleneck.first] *= 4;
  }
  shares = scaled(all > 0 ? in_norm / all : 0, std::move(shares));

  const PerCell shapeless = shapeless_errors(attempt);
  cells.stored = plus(plus(faded(op, plus(cells.elements, 1, cells.data), time), 1, shapeless),
                      smooth_fading(time), shares);
  add_multiple(cells.elements, 1, shares);
  add_multiple(cells.data, 1, shapeless);
  if (problem.steady && norm->traits.feels_smooth_errors) {
    const double factor = square(feedback_of_errors(system, attempt.step));
    cells = {scaled(factor, cells.elements), scaled(factor, cells.data),
             scaled(factor, cells.stored)};
  }
  return cells;
}

Assessment EachTimeGoal::weigh(System &system, const Attempt &attempt) {
  const Operator &op = attempt.step.op();
  const Span &span = attempt.step.span;
  Assessment result{weigh_cells(system, attempt), attempt.space.jumps, {}, {}};
  for (JumpError &jump : result.jumps)
    jump.error = norm->of_energies(op, std::move(jump.error));
  errors = {combine(result.cells.elements),
            combine(result.cells.data),
            0,
            0,
            0,
            0,
            combine(result.cells.stored),
            0,
            0,
            0};
  if (!problem.steady) {
    after_step = left;
    if (start_errors) {
      after_step.add(*start_errors, decay_rates(op));
      errors.start = combine(*start_errors);
    }
    after_step.decay(span.length());
    errors.counted_left = errors.left = after_step.total();
    errors.counted_time = errors.time = time_margin * norm->of_field(op, attempt.time.whole);
    errors.counted_own_time = errors.own_time = time_margin * norm->of_field(op, attempt.time.own);
    discount(system, attempt);
  }
  size = size_of(system, attempt.step.solution.newest(), attempt.measures);
  const Allowance &allowed = result.allowance =
      relaxed(span.from, span.to, budget.norm.after(span.length(), size));
  result.quality = {span.length(), attempt.step.solution.degree(), steered_error(allowed),
                    allowed.savings / allowed.time};
  return result;
}

/// The step's own time error over its allowance, less what may be spurious.
double EachTimeGoal::steered_error(const Allowance &allowance) const {
  const double error = errors.counted_own_time / allowance.time;
  if (!(error > 0))
    return error;
  const double seen =
      tuning::spurious_factor * (spurious + errors.start + (start_errors ? errors.elements : 0));
  const double doubt = std::min(seen * errors.counted_own_time / errors.own_time,
                                tuning::affordable(0) * allowance.stored);
  const double certain =
      square(std::max(0.0, std::sqrt(errors.counted_own_time) - std::sqrt(doubt)));
  return std::clamp(std::min(tuning::doubtful_part * std::sqrt(error), tuning::most_in_doubt),
                    std::min(certain / allowance.time, error), error);
}

void EachTimeGoal::before_change(const System &system, const Field &newest) {
  const Operator &op = *system.op;
  const Recovered recovered = system.d.recover(op, newest);
  // The estimate's margin is not left behind.
  if_refined = scaled(0.5, norm->of_energies(op, recovered.gradient, recovered.stiffness));
  if_coarsened = norm->of_swings(
      op, norms_of_cell_field(op, system.d.coarsening_loss(newest, Transfer::projection)));
  rates = decay_rates(op);
}

void EachTimeGoal::book_change(const MeshChange &change) {
  for (std::size_t c = 0; c < rates.size(); ++c)
    if (change.changes[c] != CellChange::refined)
      if_refined[c] = change.changes[c] == CellChange::coarsened ? if_coarsened[c] : 0;
  left.add(if_refined, rates);
  spurious += tuning::spurious_factor * combine(if_refined);
}

Allowance EachTimeGoal::relaxed(double from, double to, const SolutionNorm::Totals &after) const {
  Allowance allowance = budget.allowance(from, to, after);
  for (double *part : {&allowance.stored, &allowance.time, &allowance.savings})
    *part /= weight_at(to);
  return allowance;
}

Estimate EachTimeGoal::estimate_now(const Attempt &attempt, double earlier, double time_error) {
  grown.grow(errors.left + errors.counted_mesh, attempt.growth.rate, attempt.step.span.length());
  const double space = errors.elements + earlier + grown.added;
  const double total = std::sqrt(space + errors.data + errors.left) + std::sqrt(time_error);
  return {total,
          std::max(estimate.initial, std::sqrt(errors.start)),
          std::sqrt(space),
          std::sqrt(time_error),
          std::sqrt(errors.data),
          std::sqrt(errors.left),
          total,
          std::exp(grown.exponent)};
}

double EachTimeGoal::accumulate(const Attempt &attempt) {
  const Estimate now = estimate_now(attempt, 0, errors.time);
  for (const auto part :
       {&Estimate::total, &Estimate::initial, &Estimate::space, &Estimate::time, &Estimate::data,
        &Estimate::coarsening, &Estimate::steered, &Estimate::amplification})
    estimate.*part = std::max(estimate.*part, now.*part);
  return grown.added;
}

Indicated EachTimeGoal::accept(const System &system, const Attempt &attempt, Limited /*limited*/,
                               Shortfalls &shortfalls) {
  const Span &span = attempt.step.span;
  const bool adds_up = traits.combination == Combination::sum;
  if (attempt.space.fronts && !adds_up)
    errors.data += square(collapses.after(system.d, attempt.step, attempt.space.fronts->jerk));
  grace.accept(weight_at(span.to),
               std::sqrt(errors.elements + errors.data + errors.left) + std::sqrt(errors.time),
               shortfalls);
  const double of_earlier_meshes = errors.counted_left + accumulate(attempt);
  budget.accept(span.length(), size,
                {errors.counted_time, errors.counted_own_time, adds_up ? of_earlier_meshes : 0});
  left = after_step;
  spurious = tuning::spurious_kept * (spurious + errors.start);
  start_errors.reset();
  return {std::sqrt(errors.elements), std::sqrt(errors.counted_own_time), std::sqrt(errors.data),
          std::sqrt(errors.left)};
}

Standing EachTimeGoal::standing() const {
  Standing result = budget.norm.standing(estimate);
  result.has_grown =
      problem.has_nonlinear_laws && estimate.time > tuning::trusted_share * result.tolerance;
  return result;
}

void EachTimeGoal::serialize(CellStore &store) {
  Record &record = store.snapshot;
  budget.serialize(record);
  grace.serialize(record);
  record.migrate("norm tracker", 0, spurious);
  record("spurious", spurious);
  collapses.serialize(record);
  left.serialize(record);
  grown.serialize(record);
  estimate.serialize(record, "ledger");
  store.amounts("influence", dual.influence);
}

} // namespace zzheat
