#include <zzheat/base/errors.h>
#include <zzheat/discrete/conductivity.h>
#include <zzheat/equation/enthalpy_term.h>
#include <zzheat/solve/newton.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

using Kind = Linearization::Kind;

/// The squared energy error in each cell from taking the conductivity at `lagged`.
PerCell lag_error(const Discretization &d, const Field &lagged, const Field &field, double time) {
  Sampler &sampler = d.sampler(Points::gauss);
  PerCell error = d.cells.zeros();
  Values nodal;
  VectorValues gradient;
  Conductivity used, right;
  for (const Batch &batch : d.cells.batches) {
    const Material &material = d.problem.materials[batch.material];
    sampler.measure(batch);
    d.space.read_padded(batch, lagged, nodal.data());
    used.evaluate(material, sampler, batch, time, nodal.data());
    d.space.read_padded(batch, field, nodal.data());
    right.evaluate(material, sampler, batch, time, nodal.data());
    sampler.gradients(nodal.data(), gradient);
    for (int q = 0; q < sampler.size; ++q) {
      const PackPoint slope = gradient.at(q, sampler.dim);
      const Pack a = used.energy(q, slope), b = right.energy(q, slope);
      batch.add(a != b ? sampler.weight(q) * square(a - b) / max(a, b) : Pack{}, error);
    }
  }
  return error;
}

/// The iteration for one stage.
class Newton {
public:
  Newton(System &system, const Stage &stage, Field &field)
      : system(system), problem(system.d.problem), space(system.d.space), stage(stage),
        field(field), is_steady(stage.weight == 0) {}

  Solved solve(const Stop &stop, const Field *before);

private:
  void iterate(const Stop &stop);
  void iterate_with_held_cuts(const Stop &stop);
  void iterate_with_lagged_conductivity(const Stop &stop);
  double search_line(const Field &direction);
  double backtrack(const Field &direction);
  /// False if a coefficient is undefined or has the wrong sign at the field.
  bool evaluate();
  void evaluate_or_give_up() {
    if (!evaluate())
      give_up();
  }
  double conserve() {
    return system.solver.conservation.restore({stage.weight, 1}, field, state,
                                              [this] { evaluate_or_give_up(); });
  }
  double size_of(const std::vector<double> &values) const { return magnitude(space.comm, values); }
  [[noreturn]] void give_up() const;

  System &system;
  const Problem &problem;
  const Space &space;
  const Stage &stage;
  Field &field;
  bool is_steady;
  Solved state;
  NewtonHints hints;
  std::string fault; ///< of the last field that could not be evaluated
};

Solved Newton::solve(const Stop &stop, const Field *before) {
  if (before != nullptr && problem.stores_nonlinearly)
    hints.expected_melt = melt_of(system.d, *before);
  const bool may_lag = is_steady && problem.conducts_nonlinearly(); // a step can be cut instead
  const Field guess = may_lag ? field : Field();
  try {
    iterate(stop);
  } catch (const NoConvergence &) {
    const auto may_jump = [](const Material &m) {
      return m.capacity.depends_on_u() && m.melting.heat == 0;
    };
    if (may_lag) {
      field = guess;
      iterate_with_lagged_conductivity(stop);
    } else if (!is_steady && fault.empty() &&
               std::any_of(problem.materials.begin(), problem.materials.end(), may_jump)) {
      iterate_with_held_cuts(stop);
    } else {
      throw;
    }
  }
  return std::move(state);
}

void Newton::iterate(const Stop &stop) {
  space.comm.raise_deferred_failure();
  fault.clear();
  evaluate_or_give_up();
  double allowed = stop.squared_error, last_error = HUGE_VAL;
  bool is_near = !is_steady;
  for (int round = 0; round < (is_steady ? 100 : 50) * (problem.ramp > 0 ? 4 : 1); ++round) {
    space.comm.check_in();
    // The preconditioner knows only each cell's mean capacity, which makes errors look smaller.
    // Even a good guess is corrected: extrapolating it again would magnify its errors.
    const double enough = (round == 0 ? 1e-8 : 1) * state.jacobian->evenness * allowed;
    const auto solve_with = [&](Kind kind) {
      return system.solver.correction({stage.weight, 1}, kind, state, {enough / 4, 1e-2});
    };
    LinearSolver::Correction step = solve_with(is_near ? Kind::exact : Kind::definite);
    if (!std::isfinite(step.error))
      break;
    if (is_near && step.error > enough &&
        !(step.has_converged && space.dot(step.field, state.residual) > 0))
      step = solve_with(Kind::definite);
    state.iterations += step.iterations;

    const double size = std::max(size_of(field), 1e13 * state.jacobian->rounding),
                 change = size_of(step.field);
    const bool is_rounding =
        step.has_converged && change <= (step.error > last_error / 4 ? 1e-10 : 1e-14) * size;
    if (step.error <= enough || is_rounding) {
      // A shift that matters has crossed a kink, beyond which the last slopes do not hold.
      const double removed = conserve();
      if (removed <= 4 * std::max(allowed, step.error) || (is_rounding && std::isfinite(removed)))
        return;
      continue;
    }
    if (round == 0) // a poor first guess is no reason to stop early
      allowed =
          std::max(allowed, square(stop.reduction * std::min(1.0, size / change)) * step.error);
    predict_melt(*state.jacobian, step.field, hints.expected_melt);
    const double length = search_line(step.field);
    is_near = !is_steady || (length > 0.5 && step.error < last_error);
    last_error = step.error;
  }
  give_up();
}

/// Where a new cut appears, the enthalpy of a smooth capacity jumps by the error of its quadrature,
/// and the solution may fall into that gap. With the cuts held, there is one next to it.
void Newton::iterate_with_held_cuts(const Stop &stop) {
  const Field start = hints.held = field;
  iterate(stop);
  hints = {};
  if (size_of(plus(start, -1, field)) >
      0.01 * size_of(plus(start, -problem.extent.usual, space.constant(1))))
    give_up();
  evaluate_or_give_up();
  if (!std::isfinite(conserve()))
    give_up();
}

/// A steady mesh may be too coarse for the way that the conductivity changes with u. This solves
/// with the conductivity of a nearby field, and the error from that refines the mesh.
void Newton::iterate_with_lagged_conductivity(const Stop &stop) {
  Field best = hints.lagged = field;
  double least = HUGE_VAL;
  for (int round = 0; round < 60; ++round) {
    iterate({stop.squared_error, 1e-4});
    const double error = space.comm.total(lag_error(system.d, hints.lagged, field, stage.time));
    if (round > 0 && error < least)
      std::tie(least, best) = std::tie(error, hints.lagged);
    for (std::size_t i = 0; i < field.size(); ++i)
      hints.lagged[i] = between(hints.lagged[i], field[i], 1 / (1 + round / 2.0));
  }
  hints.lagged = best;
  iterate(stop);
  state.lag_error = lag_error(system.d, best, field, stage.time);
  Load balanced = std::move(state.residual);
  hints = {};
  evaluate_or_give_up();
  state.residual = std::move(balanced);
}

/// Goes the whole way unless the residual then points back; else finds where it is nearly
/// orthogonal to the direction, which is where an energy would be least. Returns the part of the
/// way.
double Newton::search_line(const Field &direction) {
  const Load &residual = state.residual;
  const Field start = field;
  const double first = space.dot(direction, residual), wild = 1e4 * size_of(residual);
  if (!(first > 0) && !state.jacobian->parts.empty())
    return backtrack(direction);
  double low = 0, at_low = first, high = 1, at_high = 0, length = 1;
  for (int tries = 0; tries < 60; ++tries) {
    field = plus(start, length, direction);
    double slope = evaluate() ? space.dot(direction, residual) : NAN;
    if (slope >= -0.4 * first && size_of(residual) > wild) // there is no energy if k depends on u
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

/// Where the equation is far from symmetric, it has nothing like an energy. This halves the way
/// until the residual falls.
double Newton::backtrack(const Field &direction) {
  const auto misfit = [this] {
    Load free = state.residual;
    for (const Index node : system.solver.fixed)
      free[node] = 0;
    return space.comm.sum(std::inner_product(free.begin(), free.end(), free.begin(), 0.0));
  };
  const Field start = field;
  const double first = misfit();
  for (int halvings = 0; halvings < 60; ++halvings) {
    const double length = std::exp2(-halvings);
    field = plus(start, length, direction);
    if (evaluate() && (misfit() < first || halvings >= 6))
      return length;
  }
  give_up();
}

bool Newton::evaluate() {
  static_cast<Linearized &>(state) = system.equation.linearize(stage, field, hints);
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
      problem.ramp > 0
          ? "a datum jumps with u. Smooth it, as (1 + tanh((u - 30)/0.1))/2 does for u > 30"
      : is_steady ? "the case may have no steady state"
                  : "the temperature may be running away";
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

} // namespace

Solved solve_stage(System &system, const Stage &stage, Field &field, const Stop &stop,
                   const Field *before) {
  if (!system.equation.is_linear())
    return Newton(system, stage, field).solve(stop, before);
  Solved solved{system.equation.linearize(stage, field)};
  solved.iterations = system.solver.solve_symmetric({stage.weight, 1}, field, solved, stop);
  return solved;
}

} // namespace zzheat
