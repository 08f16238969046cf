#include <zzheat/base/errors.h>
#include <zzheat/solve/contact_preconditioner.h>
#include <zzheat/solve/flow_preconditioner.h>
#include <zzheat/solve/linear_solver.h>

#include <cmath>
#include <deque>
#include <numeric>

namespace zzheat {
namespace {

void note_iteration(const Communicator &comm, int iteration) {
  constexpr int between_checks = 8;
  comm.activity().iteration.store(iteration + 1, std::memory_order_relaxed);
  if (iteration % between_checks == between_checks - 1)
    comm.check_in();
}

} // namespace

LinearSolver::LinearSolver(const Discretization &d, std::vector<Index> fixed_nodes)
    : fixed(std::move(fixed_nodes)), preconditioner(preconditioner_for(d, fixed)),
      conservation(d, fixed), space(d.space) {
  if (d.problem.has_flow())
    preconditioner = with_flow(d, fixed, std::move(preconditioner));
}

int LinearSolver::solve_symmetric(Factors factors, Field &x, Linearized &state, const Stop &stop) {
  assert(state.jacobian->slopes.empty());
  space.comm.check_in();
  preconditioner->prepare(state.jacobian, factors);
  conservation.restore(factors, x, state);
  const Operator &op = *state.jacobian->op;
  const int iterations = recycled ? recycle(op, factors, x, state.residual, stop)
                                  : iterate(op, factors, x, state.residual, stop);
  conservation.restore(factors, x, state);
  return iterations;
}

int LinearSolver::solve_roughly(Factors factors, Field &x, Linearized &state, const Stop &stop) {
  space.comm.check_in();
  preconditioner->prepare(state.jacobian, factors);
  const int iterations = iterate(*state.jacobian->op, factors, x = space.zeros(), state.residual,
                                 stop, 0, &Operator::add_roughly);
  std::tie(search, preconditioned, image) = std::tuple(Field(), Field(), Load());
  return iterations;
}

int LinearSolver::recycle(const Operator &op, Factors factors, Field &x, Load &residual,
                          const Stop &stop) {
  Field correction = space.zeros();
  Load its_image = residual;
  const double removed = recycled->improve(op, factors, correction, residual);
  const int iterations = iterate(op, factors, correction, residual, stop, removed);

  add_multiple(x, 1, correction);
  if (iterations > 0)
    recycled->add(op, factors, std::move(correction), plus(std::move(its_image), -1, residual));
  return iterations;
}

int LinearSolver::iterate(const Operator &op, Factors factors, Field &x, Load &residual,
                          const Stop &stop, double removed, Product add) {
  constexpr int most_iterations = 20000;
  constexpr double loose_reduction = 1e-4;
  double error = 0, enough = 0, gained = removed;
  for (int i = 0; i < most_iterations; ++i) {
    note_iteration(space.comm, i);
    preconditioner->apply(residual, i == 0 ? search : preconditioned);
    const double previous = error;
    error = space.dot(i == 0 ? search : preconditioned, residual);
    if (!std::isfinite(error))
      throw RunError("the temperature is no longer a finite number");
    if (i == 0)
      enough = std::max({stop.squared_error, square(stop.reduction) * (removed + error), 1e-290});
    if (std::abs(error) <= enough)
      return i;
    const double turn = i == 0 ? 0 : error / previous;
    image.clear();
    image.resize(space.size);
    for (std::size_t j = 0; i > 0 && j < space.size; ++j)
      search[j] = preconditioned[j] + turn * search[j];
    (op.*add)(factors, search, image);
    const double length = error / space.dot(search, image);
    for (std::size_t j = 0; j < space.size; ++j) {
      x[j] += length * search[j];
      residual[j] -= length * image[j];
    }
    gained += length * error;
    // A loose solve trusts the last contraction, and saves the preconditioner's work of checking.
    if ((stop.settled > 0 && length * error <= stop.settled * gained) ||
        (i > 0 && stop.reduction >= loose_reduction && turn * error <= enough / 4))
      return i + 1;
  }
  throw RunError("the linear solver does not converge; look for cells that are extremely "
                 "stretched, or coefficients that differ by over ten orders of magnitude");
}

void LinearSolver::improve_along(Field direction, Factors factors, Field &x,
                                 Linearized &state) const {
  direction = without(space, fixed, std::move(direction));
  const Load its_image = state.jacobian->op->apply(factors, direction);
  const auto [slope, energy] = space.comm.sums(space.local_dot(direction, state.residual),
                                               space.local_dot(direction, its_image));
  if (!(energy > 0))
    return;
  add_multiple(x, slope / energy, direction);
  add_multiple(state.residual, -slope / energy, its_image);
}

LinearSolver::Correction LinearSolver::correction(Factors factors, Linearization::Kind kind,
                                                  Linearized state, const Stop &stop) {
  constexpr int most_iterations = 1000;
  const auto &jacobian = state.jacobian;
  Load residual = std::move(state.residual);
  preconditioner->prepare(jacobian, factors);
  // One that is not symmetric gives no product, so the preconditioned residual is minimized
  // instead.
  const bool has_product = preconditioner->is_symmetric;
  const std::size_t remembered = jacobian->parts.empty() ? 20 : 50;
  const auto product = [&](const Field &test, const Load &load, const Field &its_preconditioned) {
    return has_product ? space.local_dot(test, load)
                       : std::inner_product(test.begin(), test.begin() + space.numbering.owned,
                                            its_preconditioned.begin(), 0.0);
  };
  struct Direction {
    Field field;
    Load image;
    Field preconditioned;
    double squared_norm;
  };
  std::deque<Direction> directions;
  Field x = space.zeros();
  preconditioner->apply(residual, preconditioned);
  const double first = std::abs(space.dot(preconditioned, residual));
  const double unit =
      has_product || first == 0
          ? 1
          : first / space.comm.sum(product(preconditioned, residual, preconditioned));
  const double enough =
      std::max({stop.squared_error, square(stop.reduction) * jacobian->evenness * first, 1e-290});
  double error = first;
  int iterations = 0;
  for (; error > enough && iterations < most_iterations; ++iterations) {
    note_iteration(space.comm, iterations);
    if (directions.size() == remembered)
      directions.pop_front();
    Direction next{preconditioned, jacobian->apply(factors, kind, preconditioned), {}, 0};
    preconditioner->apply(next.image, next.preconditioned);
    std::vector<double> products;
    products.reserve(directions.size());
    for (const Direction &old : directions)
      products.push_back(product(old.preconditioned, next.image, next.preconditioned) /
                         old.squared_norm);
    space.comm.sum_in_place(products.data(), products.size());
    for (std::size_t i = 0; i < directions.size(); ++i) {
      add_multiple(next.field, -products[i], directions[i].field);
      add_multiple(next.image, -products[i], directions[i].image);
      add_multiple(next.preconditioned, -products[i], directions[i].preconditioned);
    }
    const auto [squared_norm, slope] =
        space.comm.sums(product(next.preconditioned, next.image, next.preconditioned),
                        product(next.preconditioned, residual, preconditioned));
    const double length = slope / (next.squared_norm = squared_norm);
    if (!(unit * length * slope > 1e-12 * error)) // stagnant
      break;
    add_multiple(x, length, next.field);
    add_multiple(residual, -length, next.image);
    add_multiple(preconditioned, -length, next.preconditioned);
    error -= unit * length * slope;
    directions.push_back(std::move(next));
  }
  return {std::move(x), first, iterations, error <= enough};
}

void LinearSolver::serialize(CellStore &store, const std::string &name, Equation &equation) {
  Factors factors = preconditioner->built_for;
  Approximation built = preconditioner->built_from ? *preconditioner->built_from : Approximation();
  store.snapshot(name, factors.mass, factors.stiffness, built.time);
  store.field(name, built.temperature);
  if (store.snapshot.is_read() && factors.stiffness != 0 && !equation.d.problem.steady)
    preconditioner->prepare(
        built.temperature.empty()
            ? equation.fused_part(built.time)
            : equation.linearize({built.time, 0, space.no_load()}, built.temperature).jacobian,
        factors);
}

} // namespace zzheat
