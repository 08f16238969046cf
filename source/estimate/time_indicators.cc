#include <zzheat/base/errors.h>
#include <zzheat/equation/enthalpy_term.h>
#include <zzheat/estimate/melting_events.h>
#include <zzheat/estimate/time_indicators.h>

namespace zzheat {
namespace {

/// (H(u) − P − an inherited η)/lapse + P' + A(u) u = data, at times within one step.
class ErrorEquation {
public:
  ErrorEquation(System &system, const Step &step, const Negligible &negligible)
      : system(system), step(step), negligible(negligible),
        heat(system.equation, step.solution, step.span.data_time) {}

  struct Error {
    Field field; ///< u − U
    Linearization::Ptr jacobian;
  };
  /// If the inherited heat takes u to where the coefficients are undefined, the error is a multiple
  /// of that for a part of this heat.
  Error solve(double time, double lapse, const Load &inherited, const Stop &stop) const {
    const Discretization &d = system.d;
    const Field computed = step.solution.at(time);
    std::vector<double> shares = step.solution.weights(time); // of P − lapse · P'
    const std::vector<double> slopes = step.solution.weights(time, 1);
    for (std::size_t l = 0; l < shares.size(); ++l)
      shares[l] -= lapse * slopes[l];
    // The equation has c ∂u/∂t, so it takes all levels with the capacity of its own time.
    const Stage stage =
        (d.problem.capacity_varies() ? StoredHeat(system.equation, step.solution, time) : heat)
            .stage(time, 1 / lapse, shares, integrate_data(d, time, negligible).load);
    if (!system.equation.is_linear())
      d.comm.throw_if_any<NoConvergence>(d.comm.take_deferred_failure());
    for (int parts = 1;; parts *= 4) {
      Field corrected = computed;
      d.impose_temperatures(time, corrected);
      try {
        std::optional<Stage> heated;
        if (!inherited.empty())
          heated = Stage{time, stage.weight, plus(stage.load, 1 / (parts * lapse), inherited),
                         stage.past};
        const Solved solved =
            solve_stage(system, heated ? *heated : stage, corrected, stop, &computed);
        return {scaled(parts, plus(std::move(corrected), -1, computed)), solved.jacobian};
      } catch (const NoConvergence &) {
        if (inherited.empty() || parts > 100)
          throw;
      }
    }
  }

  System &system;
  const Step &step;
  const Negligible &negligible;
  const StoredHeat heat;
};

/// The step's own error at one time in it.
struct OwnError : ErrorEquation::Error {
  double time, lapse, weight;
  Load image; ///< under M/τ + A
};

/// By how much inflows that rise with u have let an error grow in its own solve. The solve at the
/// step's end will do so again.
double growth_of(const OwnError &own) {
  const auto energy = [&own](Linearization::Kind kind) {
    return own.jacobian->d.space.dot(own.field,
                                     own.jacobian->apply({1 / own.lapse, 1}, kind, own.field));
  };
  const double ratio = energy(Linearization::Kind::definite) / energy(Linearization::Kind::exact);
  return ratio > 1 ? std::min(ratio, 4.0) : 1;
}

/// Linear errors add up, so the old one joins the step's own where that was found, for a few more
/// iterations.
void superpose(LinearSolver &solver, OwnError own, const Field &old, const Stop &stop,
               TimeIndicators &result) {
  const Operator &op = *own.jacobian->op;
  const Factors factors{1 / own.lapse, 1};
  if (!old.empty()) {
    Linearized state{own.jacobian, op.apply({factors.mass, 0}, old)};
    add_multiple(own.image, 1, state.residual);
    solver.improve_along(old, factors, own.field, state);
    solver.solve_symmetric(factors, own.field, state, stop);
    add_multiple(own.image, -1, state.residual);
  }
  const double mass = op.energy({1, 0}, own.field);
  result.spent = std::max(0.0, own.lapse * op.space.dot(own.field, own.image) - mass);
  result.stored = mass / 2;
  result.whole = own.field;
  result.propagated = std::move(own.field);
}

/// Else the heats of the errors go to the step's end: heat persists where a temperature does not.
void propagate_heat(const ErrorEquation &equation, std::vector<OwnError> samples, const Field &old,
                    bool has_front, TimeIndicators &result) {
  const Step &step = equation.step;
  const Space &space = step.op().space;
  const double tau = step.span.length();
  Load heat =
           old.empty() ? space.no_load() : equation.heat.of_error(step.op(), old, step.span.from),
       added = space.no_load();
  for (const OwnError &own : samples)
    add_multiple(added, own.weight * tau / own.lapse / growth_of(own),
                 equation.heat.of_error(step.op(), own.field, own.time));
  // Backward Euler would damp an error that a flow only carries along. This θ-method damps a fifth
  // as much.
  const double theta = step.jacobian->transport ? 0.6 : 1;
  // With a kink, a step's heat is known only to about half. So heats may not cancel in full.
  add_multiple(
      heat,
      theta * (1 + (has_front ? std::copysign(0.5, net_heat(space, heat) * net_heat(space, added))
                              : 0)),
      added);
  // What a loose solve misses of it would add up from step to step.
  auto [error, jacobian] = equation.solve(step.span.data_time, theta * tau, heat, {0, 3e-3});
  if (theta < 1)
    error =
        scaled(1 / theta, old.empty() ? std::move(error) : plus(std::move(error), theta - 1, old));
  for (OwnError &own : samples) {
    if (const Field &earlier = has_front ? error : old; !earlier.empty())
      add_multiple(own.field, 1, earlier);
    result.spent += own.weight * tau * std::max(0.0, jacobian->op->energy({0, 1}, own.field));
  }
  result.stored = space.dot(error, jacobian->sensible_heat_of(error)) / 2;
  result.whole = plus(error, 1, result.own);
  result.propagated = error;
}

} // namespace

TimeIndicators residual_indicator(System &system, const Step &step, const Field *propagated,
                                  const Negligible &negligible, bool feels_temperatures) {
  const Space &space = system.d.space;
  const double tau = step.span.length();
  const bool is_linear = system.equation.is_linear();
  const Stop loosely = is_linear ? Stop{0, 1e-2, feels_temperatures ? 0 : 0.15} : Stop{0, 0.03};
  // The error of a smooth step peaks in its middle. With a kink, it may as well vanish there.
  const MeltingEvents events(system.d, step);
  const Rule rule =
      events.has_front ? Rule{{1.0 / 6, 0.5, 5.0 / 6}, {0.375, 0.25, 0.375}} : single_point(0.5);

  const ErrorEquation equation(system, step, negligible);
  TimeIndicators result;
  std::vector<OwnError> samples;
  double largest = -1;
  for (int i = 0; i < rule.size(); ++i) {
    // The lapse grows along the step, but so little that the preconditioner still serves.
    const double time = between(step.span.from, step.span.to, rule.points[i]),
                 lapse = (0.4 + 1.2 * rule.points[i]) * tau;
    OwnError &own = samples.emplace_back(
        OwnError{equation.solve(time, lapse, {}, loosely), time, lapse, rule.weights[i], {}});
    own.image = own.jacobian->op->apply({1 / tau, 1}, own.field);
    const double size = tau * space.dot(own.field, own.image);
    result.local += own.weight * size;
    if (size > largest)
      std::tie(largest, result.own) =
          std::pair(size, scaled(events.is_eventful ? 2 : 1, own.field));
  }
  if (events.collapse_error > 0) {
    const Field offset = space.constant(events.collapse_error);
    if (const double size = tau * step.op().energy({1 / tau, 1}, offset); size > largest)
      std::tie(result.local, result.own) = std::pair(size, offset);
  }

  if (propagated == nullptr)
    return result;
  if (is_linear)
    superpose(system.solver, std::move(samples[0]), *propagated,
              feels_temperatures ? loosely : Stop{0.01 * result.local / tau, 0.3, 1}, result);
  else
    propagate_heat(equation, std::move(samples), *propagated, events.has_front, result);
  // A kink leaves an error at the step's end too, where the residual vanishes.
  const double margin = events.is_eventful ? 4 : (events.has_front ? 1.5 : 1);
  result.spent *= margin;
  result.local *= margin;
  return result;
}

} // namespace zzheat
