#include <zzheat/estimate/time_indicators.h>

#include <cmath>

namespace zzheat {
namespace {

/// The given temperatures less a field's values on their boundaries, and zero inside.
Vector boundary_gap(const Discretization &d, const Vector &field, double time) {
  Vector gap = field;
  d.given.impose(time, gap);
  add_multiple(gap, -1, field);
  return gap;
}

} // namespace

TimeError residual_indicator(Discretization &d, const Step &step, const Vector &carried,
                             const Negligible &negligible, bool keeps_own) {
  const double tau = step.span.length(), middle = step.span.middle();
  const Factors system{1 / tau, 1};
  const Stop loosely{0, 1e-2, keeps_own ? 0 : 0.15};
  d.op.set_time(middle);
  const Vector value = step.solution.at(middle);
  Vector load = d.loads.assemble(middle, negligible).vector;
  d.op.add({0, -1}, value, load);
  d.op.add({-1, 0}, step.solution.at(middle, 1), load);

  // Throughout, the system times `error` equals `load` less `residual`.
  Vector error = boundary_gap(d, value, middle), residual = load;
  if (d.space.comm.any(std::any_of(d.given.nodes.begin(), d.given.nodes.end(), [&](Index i) {
        return std::abs(error[i]) > 0.01 * negligible.temperature;
      })))
    d.op.add(-system, error, residual);
  else
    error = d.space.zeros();
  d.solver.solve(system, error, residual, loosely);
  add_multiple(load, -1, residual);
  TimeError result;
  result.own = keeps_own ? error : Vector();
  result.local = tau * d.space.dot(error, load);

  if (!carried.empty()) {
    residual = d.op.apply({1 / tau, 0}, carried);
    add_multiple(load, 1, residual);
    d.solver.improve_along(carried, system, error, residual);
    d.solver.solve(system, error, residual,
                   keeps_own ? loosely : Stop{0.01 * result.local / tau, 0.3, 1});
    add_multiple(load, -1, residual);
  }
  const auto [both, mass] = d.space.comm.sums(d.space.local_dot(error, load),
                                              d.space.local_dot(error, d.op.apply({1, 0}, error)));
  result.spent = std::max(0.0, tau * both - mass);
  result.stored = mass / 2;
  result.whole = keeps_own ? error : Vector();
  result.carried = std::move(error);
  d.op.set_time(step.span.data_time);
  return result;
}

// Without a fixed level A is singular, and the run's duration takes Poincaré's place.
DualNorms::DualNorms(Discretization &d)
    : d(d), factors{d.problem.is_anchored() ? 0 : 1 / d.problem.horizon(), 1},
      solver(d.op, d.problem, d.mesh, d.given.nodes) {}

double DualNorms::squared_norm(Vector load, Vector psi) {
  Vector residual = load;
  d.op.add(-factors, psi, residual);
  solver.solve(factors, psi, residual, {1e-4 * d.space.dot(psi, d.op.apply(factors, psi)), 1e-2});
  add_multiple(load, -1, residual);
  return std::max(0.0, d.space.dot(psi, load));
}

TimeError DualNorms::indicator(TimeIndicatorKind kind, const Step &step, const Vector &carried,
                               const Negligible &negligible) {
  const Span &span = step.span;
  const auto load_at = [&](double time) {
    d.op.set_time(time);
    Vector load = d.loads.assemble(time, negligible).vector;
    d.op.set_time(span.data_time);
    return load;
  };
  TimeError result;
  Vector change = step.solution.newest();
  add_multiple(change, -1, *step.solution.levels[1].field);
  if (kind == TimeIndicatorKind::energy_norm || carried.empty()) {
    result.local = d.space.dot(change, d.op.apply({0, 1}, change));
  } else { // the old A U is what the old equation leaves for it, on whatever mesh it was solved
    Vector difference = d.op.apply({0, 1}, step.solution.newest());
    add_multiple(difference, -1, load_at(span.from));
    d.op.add({1, 0}, carried, difference);
    result.local = squared_norm(std::move(difference), std::move(change));
  }
  result.spent = result.local *= span.length() / 3;
  if (kind == TimeIndicatorKind::dual_norm)
    result.carried = step.solution.at(span.to, 1);

  const Vector at_end = load_at(span.data_time);
  double beta = 0;
  for (const double time : mapped(gauss(2).points, span.from, span.to)) {
    Vector difference = load_at(time);
    add_multiple(difference, -1, at_end);
    beta += std::sqrt(squared_norm(std::move(difference),
                                   boundary_gap(d, step.solution.at(time), time))) /
            2;
  }
  result.data = span.length() * beta * beta;
  return result;
}

void DualNorms::carry(CellStore &store) { solver.carry(store, "dual solver", d.op); }

} // namespace zzheat
