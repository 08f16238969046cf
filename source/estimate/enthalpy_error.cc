#include <zzheat/base/errors.h>
#include <zzheat/estimate/enthalpy_error.h>
#include <zzheat/estimate/melting_events.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

Vector sum_of(Vector a, double factor, const Vector &b) {
  add_multiple(a, factor, b);
  return a;
}

/// Of this rank's sums, less the entry that unused lanes write.
double net(const Vector &sums) { return std::accumulate(sums.begin(), sums.end() - 1, 0.0); }

/// By how much sources and inflows that rise with u have let an error grow in its own solve. The
/// solve at the step's end will do so again.
double growth_of(Discretization &d, const Vector &error, double lapse) {
  using Derivative = NonlinearTerms::Derivative;
  const auto energy = [&](Derivative kind) {
    return d.space.dot(error, d.newton->terms.apply({1 / lapse, 1}, kind, error));
  };
  const double ratio = energy(Derivative::definite) / energy(Derivative::exact);
  return ratio > 1 ? std::min(ratio, 4.0) : 1;
}

/// (H(u) − P − an inherited η)/lapse + P' + A(u) u = load, at times within one step.
class ErrorEquation {
public:
  ErrorEquation(Discretization &d, const Step &step, const Negligible &negligible)
      : d(d), solution(step.solution), negligible(negligible), end(step.span.data_time),
        enthalpies(enthalpies_at(end)) {}

  /// The moments of H(u) − P for an error u − U, not yet assembled.
  Vector heat_of(const Vector &error, double time) const {
    Vector sums = polynomial(enthalpies, -1, solution.weights(time));
    d.newton->terms.add_enthalpy(1, sum_of(solution.at(time), 1, error), end, sums);
    return sums;
  }

  /// u − U. If the inherited heat takes u to where the coefficients are undefined, it is a multiple
  /// of that for a part of this heat.
  Vector solve(double time, double lapse, const Vector &inherited, const Stop &stop) const {
    // The equation has c ∂u/∂t, so it takes all levels with the capacity of its own time.
    const std::vector<Vector> own =
        d.problem.capacity_varies() ? enthalpies_at(time) : std::vector<Vector>();
    const std::vector<Vector> &levels = own.empty() ? enthalpies : own;
    d.op.set_time(time);
    const Vector computed = solution.at(time);
    Vector load = d.loads.assemble(time, negligible).vector;
    add_multiple(load, 1, polynomial(levels, 1 / lapse, solution.weights(time)));
    add_multiple(load, 1, polynomial(levels, -1, solution.weights(time, 1)));
    d.space.comm.throw_if_any<NoConvergence>(d.space.comm.take_deferred_failure());
    for (int parts = 1;; parts *= 4) {
      Vector corrected = computed, residual;
      d.given.impose(time, corrected);
      try {
        d.newton->solve({time, 1 / lapse,
                         inherited.empty() ? load : sum_of(load, 1 / (parts * lapse), inherited),
                         &computed},
                        corrected, residual, stop);
        return sum_of(d.space.zeros(), parts, sum_of(std::move(corrected), -1, computed));
      } catch (const NoConvergence &) {
        if (inherited.empty() || parts > 100)
          throw;
      }
    }
  }

private:
  std::vector<Vector> enthalpies_at(double time) const {
    std::vector<Vector> levels(solution.levels.size(), d.space.zeros());
    for (std::size_t l = 0; l < levels.size(); ++l)
      d.newton->terms.add_enthalpy(1, *solution.levels[l].field, time, levels[l]);
    return levels;
  }
  Vector polynomial(const std::vector<Vector> &levels, double factor,
                    const std::vector<double> &weights) const {
    Vector sums = d.space.zeros();
    for (std::size_t l = 0; l < weights.size(); ++l)
      add_multiple(sums, factor * weights[l], levels[l]);
    return sums;
  }

  Discretization &d;
  const Reconstruction &solution;
  const Negligible &negligible;
  double end;
  std::vector<Vector> enthalpies; ///< of the levels, at the end
};

} // namespace

TimeError enthalpy_indicator(Discretization &d, const Step &step, const Vector &carried,
                             const Negligible &negligible) {
  const Span &span = step.span;
  const double tau = span.length();
  // The error of a smooth step peaks in its middle. With a kink, it may as well vanish there.
  const MeltingEvents events(d, step);
  const Rule samples =
      events.has_front ? Rule{{1.0 / 6, 0.5, 5.0 / 6}, {0.375, 0.25, 0.375}} : single_point(0.5);
  ErrorEquation equation(d, step, negligible);
  const auto size_of = [&](const Vector &error) {
    return tau * d.space.dot(error, d.op.apply({1 / tau, 1}, error));
  };
  TimeError result;
  Vector heat = carried.empty() ? d.space.zeros() : equation.heat_of(carried, span.from);
  Vector added = d.space.zeros();
  std::vector<Vector> errors;
  double largest = -1;
  for (int i = 0; i < samples.size(); ++i) {
    // The lapse grows along the step, but so little that the preconditioner still serves.
    const double time = between(span.from, span.to, samples.points[i]),
                 lapse = (0.4 + 1.2 * samples.points[i]) * tau;
    const Vector &own = errors.emplace_back(equation.solve(time, lapse, {}, {0, 0.03}));
    add_multiple(added, samples.weights[i] * tau / lapse / growth_of(d, own, lapse),
                 equation.heat_of(own, time));
    const double size = size_of(own);
    result.local += samples.weights[i] * size;
    if (size > largest) {
      largest = size;
      result.own = events.is_eventful ? sum_of(own, 1, own) : own;
    }
  }
  if (events.collapse_error > 0)
    if (Vector offset = d.space.constant(events.collapse_error); size_of(offset) > largest) {
      result.local = size_of(offset);
      result.own = std::move(offset);
    }
  // With a kink, a step's heat is known only to about half. So heats may not cancel in full.
  const auto [old_net, new_net] = d.space.comm.sums(net(heat), net(added));
  add_multiple(heat, 1 + (events.has_front ? std::copysign(0.5, old_net * new_net) : 0), added);
  // What a loose solve misses of it would add up from step to step.
  result.carried = equation.solve(span.data_time, tau, heat, {0, 3e-3});

  result.whole = sum_of(result.carried, 1, result.own);
  for (int i = 0; i < samples.size(); ++i) {
    if (const Vector &old = events.has_front ? result.carried : carried; !old.empty())
      add_multiple(errors[i], 1, old);
    result.spent += samples.weights[i] * tau *
                    std::max(0.0, d.space.dot(errors[i], d.op.apply({0, 1}, errors[i])));
  }
  result.stored = d.space.dot(result.carried, d.newton->terms.sensible_heat_of(result.carried)) / 2;
  // A kink leaves an error at the step's end too, where the residual vanishes.
  const double margin = events.is_eventful ? 4 : (events.has_front ? 1.5 : 1);
  result.spent *= margin;
  result.local *= margin;
  return result;
}

} // namespace zzheat
