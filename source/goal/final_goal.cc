#include <zzheat/goal/final_goal.h>

namespace zzheat {
namespace {

/// Early errors count at least so much, which keeps the solution near enough to be estimated at
/// all.
constexpr double least_of_mesh = 1e-4, least_of_steps = 1e-3;

} // namespace

double FinalGoal::smooth_fading(double time) const {
  return problem.is_nonlinear ? 1 : std::exp(-2 * dual.slowest_rate * (problem.extent.end - time));
}

// The dual solution is smooth long before the end, and an error is orthogonal to the polynomials of
// degree p − 2 on its cell.
PerCell FinalGoal::faded(const Operator &op, PerCell cells, double time) const {
  const PerCell decay = decay_rates(op);
  const double smooth = smooth_fading(time),
               left_time = op.space.degree > 1 ? problem.extent.end - time : 0;
  for (std::size_t c = 0; c < cells.size() && !problem.is_nonlinear; ++c)
    cells[c] *= std::max(least_of_mesh, smooth / (1 + decay[c] * left_time));
  return cells;
}

double FinalGoal::survival(const Operator &op, const Field &field, double time) const {
  if (problem.is_nonlinear)
    return 1;
  const Space &space = op.space;
  const Load weighted = op.apply({1, 0}, field);
  const auto [mass, energy, overlap, mode_mass] = space.comm.sums(
      space.local_dot(field, weighted), space.local_dot(field, op.apply({0, 1}, field)),
      space.local_dot(dual.field, weighted),
      space.local_dot(dual.field, op.apply({1, 0}, dual.field)));
  if (!(mass * mode_mass > 0))
    return 1;
  // The part along the slowest mode decays at that mode's rate, and the rest no slower than this.
  const double slow = smooth_fading(time),
               rest = std::min(slow, 1 / (1 + energy / mass * (problem.extent.end - time)));
  return between(rest, slow, square(overlap) / (mass * mode_mass));
}

void FinalGoal::discount(System &system, const Attempt &attempt) {
  const Step &step = attempt.step;
  const double part = survival(step.op(), attempt.time.own, step.span.to);
  surviving = part * errors.own_time;
  errors.counted_own_time *= std::max(part, least_of_steps);
  errors.counted_time *= survival(step.op(), attempt.time.whole, step.span.to);
  DecayingErrors at_end = after_step;
  at_end.decay(problem.extent.end - step.span.to);
  errors.counted_left = at_end.total();
  if (step.span.to < problem.extent.end || !system.equation.is_linear())
    return;

  // A mode of rate λ follows the residual, which is zero at the end: about 4/(λτ) of it is left
  // there.
  const double tau = step.span.length();
  Field slow = system.d.space.zeros();
  Linearized state{step.jacobian, step.op().apply({1 / tau, 0}, attempt.time.whole)};
  system.solver.solve_symmetric({1 / tau, 1}, slow, state, {0, 1e-3});
  errors.time = std::min(errors.time, time_margin * square(6) * norm->of_field(step.op(), slow));
}

// A step's elliptic error counts with the weight ¼ log((T − its start)/(T − its end)) of Lakkis and
// Makridakis, and the last one in full.
double FinalGoal::accumulate(const Attempt &attempt) {
  // The time errors of the steps may cancel, but not so exactly as the marched error shows.
  estimate = estimate_now(attempt, earlier, errors.time + 0.1 * uncancelled);
  uncancelled += surviving;
  const double tau = attempt.step.span.length(),
               left_time = problem.extent.end - attempt.step.span.to;
  earlier += errors.counted_mesh * std::log((left_time + 2 * tau) / (left_time + tau)) / 4;
  return earlier + grown.added;
}

void FinalGoal::serialize(CellStore &store) {
  EachTimeGoal::serialize(store);
  double vacant = 0;
  store.snapshot("final ledger", earlier, vacant, uncancelled);
  store.snapshot("slowest rate", dual.slowest_rate);
  store.field("slowest mode", dual.field);
}

} // namespace zzheat
