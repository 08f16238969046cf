#include <zzheat/estimate/dual_norms.h>

#include <cmath>

namespace zzheat {

// Without a fixed level A is singular, and the run's duration takes Poincaré's place.
DualNorms::DualNorms(System &system)
    : system(system), factors{system.d.problem.is_anchored() ? 0 : 1 / system.d.problem.horizon(),
                              1},
      solver(system.d, system.d.fixed_nodes()) {}

double DualNorms::squared_norm(const Linearization::Ptr &matrices, const Load &load, Field psi) {
  const Space &space = system.d.space;
  const Load image = matrices->op->apply(factors, psi);
  Linearized state{matrices, plus(load, -1, image)};
  solver.solve_symmetric(factors, psi, state, {1e-4 * space.dot(psi, image), 1e-2});
  return std::max(0.0, space.dot(psi, plus(load, -1, state.residual)));
}

TimeIndicators DualNorms::indicator(TimeIndicatorKind kind, const Step &step,
                                    const Field &propagated, const Negligible &negligible) {
  const Discretization &d = system.d;
  const Span &span = step.span;
  const auto load_at = [&](double time) {
    Load load = integrate_data(d, time, negligible).load;
    d.space.assemble(load);
    return load;
  };
  TimeIndicators result;
  Field change = plus(step.solution.newest(), -1, *step.solution.levels[1].field);
  if (kind == TimeIndicatorKind::energy_norm || propagated.empty()) {
    result.local = step.op().energy({0, 1}, change);
  } else { // the old A U is what the old equation leaves for it, on whatever mesh it was solved
    Load difference = plus(step.op().apply({0, 1}, step.solution.newest()), -1, load_at(span.from));
    step.op().add({1, 0}, propagated, difference);
    result.local = squared_norm(step.jacobian, difference, std::move(change));
  }
  result.spent = result.local *= span.length() / 3;
  if (kind == TimeIndicatorKind::dual_norm)
    result.propagated = step.solution.at(span.to, 1);

  const Load at_end = load_at(span.data_time);
  double beta = 0;
  for (const double time : mapped(gauss(2).points, span.from, span.to)) {
    const Field computed = step.solution.at(time);
    Field imposed = computed;
    d.impose_temperatures(time, imposed);
    beta += std::sqrt(squared_norm(step.jacobian, plus(load_at(time), -1, at_end),
                                   plus(imposed, -1, computed))) /
            2;
  }
  result.data = span.length() * beta * beta;
  return result;
}

} // namespace zzheat
