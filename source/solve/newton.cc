#include <zzheat/base/errors.h>
#include <zzheat/base/roots.h>
#include <zzheat/solve/newton.h>

#include <cmath>
#include <deque>
#include <utility>

namespace zzheat {
namespace {

using Derivative = NonlinearTerms::Derivative;

double magnitude(const Communicator &comm, const Vector &field) {
  double result = 0;
  for (const double value : field)
    result = std::max(result, std::abs(value));
  return comm.max(result);
}

} // namespace

Newton::Newton(Operator &op, const Problem &problem, const Mesh &mesh,
               const std::vector<Index> &fixed)
    : terms(op, problem), preconditioner(op, problem, mesh, fixed),
      lasting_preconditioner(op, problem, mesh, fixed), space(op.space), problem(problem),
      parts(part_fields(space, problem, fixed)) {
  Vector &whole = parts.emplace_back(space.constant(1));
  for (const Index i : fixed)
    whole[i] = 0;
  space.complete(whole);
}

bool Newton::evaluate(const Equation &equation, const Vector &field, Vector &residual) {
  residual = terms.residual(field, equation.time, equation.weight, equation.load);
  try {
    space.comm.raise_deferred_failure();
    return true;
  } catch (const RunError &error) {
    fault = error.what();
    return false;
  }
}

void Newton::give_up() const {
  const std::string usual =
      problem.steady ? "the case may have no steady state" : "the temperature may be running away";
  const Function *const jumping = problem.switch_in_temperature();
  throw NoConvergence(
      "Newton's method does not converge; " +
      (jumping == nullptr
           ? usual
           : jumping->origin +
                 ": switches with u, and at a jump the equations may have no "
                 "solution. Smooth the switch, as (1 + tanh((u - 30)/0.1))/2 does for u > 30") +
      (fault.empty() ? "" : ". On the way, " + fault));
}

Vector Newton::lasting_response(Vector load, double duration) {
  Vector response = space.zeros();
  solve_linear(problem.steady ? preconditioner : lasting_preconditioner, {1 / duration, 1},
               Derivative::exact, response, std::move(load), {0, 0.03});
  return response;
}

Newton::Outcome Newton::solve_linear(Preconditioner &inverse, Factors factors,
                                     Derivative derivative, Vector &x, Vector residual,
                                     const Stop &stop) {
  constexpr int remembered = 20, most_iterations = 1000;
  inverse.prepare(factors);
  struct Direction {
    Vector field, image, preconditioned;
    double squared_norm;
  };
  std::deque<Direction> directions;
  Vector preconditioned;
  inverse.apply(residual, preconditioned);
  const double first = std::abs(space.dot(preconditioned, residual));
  const double enough =
      std::max({stop.squared_error, square(stop.reduction) * terms.evenness() * first, 1e-290});
  double error = first;
  int iterations = 0;
  for (; error > enough && iterations < most_iterations; ++iterations) {
    if (directions.size() == remembered)
      directions.pop_front();
    Direction next{preconditioned, terms.apply(factors, derivative, preconditioned), {}, 0};
    inverse.apply(next.image, next.preconditioned);
    std::vector<double> products;
    products.reserve(directions.size());
    for (const Direction &old : directions)
      products.push_back(space.local_dot(old.preconditioned, next.image) / old.squared_norm);
    space.comm.sum_in_place(products.data(), products.size());
    for (std::size_t i = 0; i < directions.size(); ++i)
      for (const auto part : {&Direction::field, &Direction::image, &Direction::preconditioned})
        add_multiple(next.*part, -products[i], directions[i].*part);
    const auto [squared_norm, slope] =
        space.comm.sums(space.local_dot(next.preconditioned, next.image),
                        space.local_dot(next.preconditioned, residual));
    const double length = slope / (next.squared_norm = squared_norm);
    if (!(length * slope > 1e-12 * error)) // stagnant
      break;
    add_multiple(x, length, next.field);
    add_multiple(residual, -length, next.image);
    add_multiple(preconditioned, -length, next.preconditioned);
    error -= length * slope;
    directions.push_back(std::move(next));
  }
  return {first, iterations, error <= enough};
}

/// Goes the whole way unless the residual then points back; else finds where it is nearly
/// orthogonal to the direction, which is where an energy would be least. Returns the part of the
/// way.
double Newton::search_line(const Equation &equation, const Vector &direction, Vector &field,
                           Vector &residual) {
  const Vector start = field;
  const double first = space.dot(direction, residual), wild = 1e4 * magnitude(space.comm, residual);
  double low = 0, at_low = first, high = 1, at_high = 0, length = 1;
  for (int tries = 0; tries < 60; ++tries) {
    field = start;
    add_multiple(field, length, direction);
    double slope = evaluate(equation, field, residual) ? space.dot(direction, residual) : NAN;
    if (slope >= -0.4 * first &&
        magnitude(space.comm, residual) > wild) // there is no energy if k depends on u
      slope = NAN;
    // Short of a field that cannot be evaluated, or of a jump, any progress will do.
    if (std::abs(slope) <= 0.4 * first || (slope > 0 && (tries == 0 || !std::isfinite(at_high))) ||
        (std::isfinite(slope) && high - low < 1e-3 * high))
      return length;
    std::tie(slope > 0 ? low : high, slope > 0 ? at_low : at_high) = std::pair(length, slope);
    const double secant = std::clamp(at_low / (at_low - at_high), 0.1, 0.9);
    length = between(low, high, std::isfinite(at_high) && (low == 0 || tries < 3) ? secant : 0.4);
  }
  give_up();
}

/// Shifts some nodes until their rows of the residual sum to zero, so that a loose solve leaks no
/// heat. Returns the squared error that the shift removed, or infinity if the leak stays open.
double Newton::balance(const Equation &equation, const Vector &ones, Vector &field,
                       Vector &residual) {
  const double leak = space.dot(ones, residual),
               slope = terms.slope_of_balance(equation.weight, ones);
  const double size = magnitude(space.comm, field), guess = std::abs(leak / slope),
               rounding = 4e-16 * size + terms.rounding();
  // A steady case with a source that rises with u may have next to no slope.
  if (!(guess > rounding && std::isfinite(guess)) || (problem.steady && guess > 0.1 * size))
    return 0;

  const Vector start = field;
  auto excess = [&, done = 0.0](double by) mutable {
    if (std::exchange(done, by) != by) {
      add_multiple(field = start, by, ones);
      if (!evaluate(equation, field, residual))
        give_up();
    }
    return -space.dot(ones, residual) / slope;
  };
  const std::optional<double> shift =
      root_of_increasing(std::ref(excess), guess, 1e-12, 1e-6 * guess + rounding);
  excess(shift.value_or(0));
  return shift ? std::abs(*shift * leak) : HUGE_VAL;
}

int Newton::solve(const Equation &equation, Vector &field, Vector &residual, const Stop &stop) {
  if (equation.before != nullptr)
    terms.expect_melting(*equation.before);
  try {
    const int iterations = iterate_over_jumps(equation, field, residual, stop);
    terms.forget_iterates();
    return iterations;
  } catch (const NoConvergence &) {
    terms.forget_iterates();
    throw;
  }
}

/// Where a new cut appears, the enthalpy of a smooth capacity jumps by the error of its quadrature,
/// and the solution may fall into that gap. With the cuts held, there is one next to it.
int Newton::iterate_over_jumps(const Equation &equation, Vector &field, Vector &residual,
                               const Stop &stop) {
  try {
    return iterate(equation, field, residual, stop);
  } catch (const NoConvergence &) {
    const auto may_jump = [](const Material &material) {
      return material.capacity.responds() && material.melting.heat == 0;
    };
    if (problem.steady || !fault.empty() ||
        std::none_of(problem.materials.begin(), problem.materials.end(), may_jump))
      throw;
  }
  Vector change = field, variation = field;
  add_multiple(variation, -problem.extent.usual, space.constant(1));
  terms.hold_cuts(field);
  const int iterations = iterate(equation, field, residual, stop);
  terms.forget_iterates();
  add_multiple(change, -1, field);
  if (magnitude(space.comm, change) > 0.01 * magnitude(space.comm, variation) ||
      !evaluate(equation, field, residual))
    give_up();
  for (const Vector &ones : parts)
    if (!std::isfinite(balance(equation, ones, field, residual)))
      give_up();
  return iterations;
}

PerCell Newton::solve_lagged(const Equation &equation, Vector &field, Vector &residual,
                             const Stop &stop) {
  Vector lagged = field, best = field;
  double least = HUGE_VAL;
  for (int round = 0; round < 60; ++round) {
    terms.lag_conductivity(lagged);
    iterate(equation, field, residual, {stop.squared_error, 1e-4});
    const double error = space.comm.total(terms.lag_error(field));
    if (round > 0 && error < least)
      std::tie(least, best) = std::tie(error, lagged);
    const double part = 1 / (1 + round / 2.0);
    for (std::size_t i = 0; i < lagged.size(); ++i)
      lagged[i] = between(lagged[i], field[i], part);
  }
  terms.lag_conductivity(best);
  iterate(equation, field, residual, stop);
  PerCell error = terms.lag_error(field);
  terms.forget_iterates();
  Vector unused;
  if (!evaluate(equation, field, unused))
    give_up();
  return error;
}

int Newton::iterate(const Equation &equation, Vector &field, Vector &residual, const Stop &stop) {
  space.comm.raise_deferred_failure();
  fault.clear();
  if (!evaluate(equation, field, residual))
    give_up();
  const Factors factors{equation.weight, 1};
  double allowed = stop.squared_error, last_error = HUGE_VAL;
  bool is_near = !problem.steady;
  int iterations = 0;
  for (int round = 0; round < (problem.steady ? 100 : 50); ++round) {
    // The preconditioner knows only each cell's mean capacity, which makes errors look smaller.
    // Even a good guess is corrected: extrapolating it again would magnify its errors.
    const double enough = (round == 0 ? 1e-8 : 1) * terms.evenness() * allowed;
    Vector direction = space.zeros();
    const Stop loosely{enough / 4, 1e-2};
    Outcome outcome = solve_linear(factors, is_near ? Derivative::exact : Derivative::definite,
                                   direction, residual, loosely);
    if (!std::isfinite(outcome.error))
      break;
    if (is_near && outcome.error > enough &&
        !(outcome.has_converged && space.dot(direction, residual) > 0))
      outcome =
          solve_linear(factors, Derivative::definite, direction = space.zeros(), residual, loosely);
    iterations += outcome.iterations;
    const double size = std::max(magnitude(space.comm, field), 1e13 * terms.rounding()),
                 change = magnitude(space.comm, direction);
    const bool is_rounding =
        outcome.has_converged && change <= (outcome.error > last_error / 4 ? 1e-10 : 1e-14) * size;
    if (outcome.error <= enough || is_rounding) {
      // A shift that matters has crossed a kink, beyond which the last slopes do not hold.
      double removed = 0;
      for (const Vector &ones : parts)
        removed += balance(equation, ones, field, residual);
      if (removed <= 4 * std::max(allowed, outcome.error) ||
          (is_rounding && std::isfinite(removed)))
        return iterations;
      continue;
    }
    if (round == 0) // a poor first guess is no reason to stop early
      allowed =
          std::max(allowed, square(stop.reduction * std::min(1.0, size / change)) * outcome.error);
    terms.predict_melting(direction);
    const double length = search_line(equation, direction, field, residual);
    is_near = !problem.steady || (length > 0.5 && outcome.error < last_error);
    last_error = outcome.error;
  }
  give_up();
}

void Newton::find_level(const Equation &equation, Vector &field) {
  const Vector ones = space.constant(1);
  const auto outflow = [&](double shift) {
    Vector shifted = field, residual;
    add_multiple(shifted, shift, ones);
    evaluate(equation, shifted,
             residual); // the conductivity has no part in the sum, whatever its sign
    return -space.sum(residual);
  };
  add_multiple(field, root_of_increasing(outflow, problem.extent.spread, 1e-3, 0).value_or(0),
               ones);
}

} // namespace zzheat
