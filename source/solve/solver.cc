#include <zzheat/base/errors.h>
#include <zzheat/solve/solver.h>

#include <cmath>
#include <set>
#include <utility>

namespace zzheat {

std::vector<Vector> part_fields(const Space &space, const Problem &problem,
                                const std::vector<Index> &fixed) {
  std::vector<Vector> fields;
  std::set<int> parts;
  for (std::size_t cell = 0; cell < problem.material_of_cell.size() && !problem.contacts.empty();
       ++cell)
    parts.insert(problem.part_of_material[problem.material_of_cell[cell]]);
  for (const int part : parts) {
    Vector &field = fields.emplace_back(space.zeros());
    for (const Batch &batch : space.cells.batches)
      for (int i = 0; i < space.nodes * lanes && problem.part_of_material[batch.material] == part;
           ++i)
        field[space.indices(batch)[i]] = i % lanes < batch.count ? 1 : 0;
    for (const Index i : fixed)
      field[i] = 0;
    space.complete(field);
  }
  return fields;
}

Solver::Solver(const Operator &op, const Problem &problem, const Mesh &mesh,
               std::vector<Index> fixed_nodes)
    : op(op), space(op.space), fixed(std::move(fixed_nodes)),
      parts(part_fields(space, problem, fixed)), preconditioner(op, problem, mesh, fixed) {}

int Solver::solve(Factors factors, Vector &x, Vector &residual, const Stop &stop) {
  space.comm.raise_deferred_failure();
  preconditioner.prepare(factors);
  balance(factors, x, residual);
  const int iterations = iterate(factors, x, residual, stop);
  for (const Vector &part : parts)
    improve_along(part, factors, x, residual);
  balance(factors, x, residual);
  return iterations;
}

int Solver::iterate(Factors factors, Vector &x, Vector &residual, const Stop &stop) {
  constexpr int most_iterations = 20000;
  double error = 0, enough = 0, gained = 0;
  for (int i = 0; i < most_iterations; ++i) {
    preconditioner.apply(residual, i == 0 ? search : image);
    const double previous = error;
    error = space.dot(i == 0 ? search : image, residual);
    if (!std::isfinite(error))
      throw RunError("the temperature is no longer a finite number");
    if (i == 0)
      enough = std::max({stop.squared_error, square(stop.reduction) * error, 1e-290});
    if (std::abs(error) <= enough)
      return i;
    const double turn = i == 0 ? 0 : error / previous;
    if (i == 0)
      image.assign(space.size, 0);
    for (std::size_t j = 0; i > 0 && j < space.size; ++j)
      search[j] = std::exchange(image[j], 0) + turn * search[j];
    op.add(factors, search, image);
    const double length = error / space.dot(search, image);
    for (std::size_t j = 0; j < space.size; ++j) {
      x[j] += length * search[j];
      residual[j] -= length * image[j];
    }
    gained += length * error;
    if (stop.settled > 0 && length * error <= stop.settled * gained)
      return i + 1;
  }
  throw RunError("the linear solver does not converge; look for cells that are extremely "
                 "stretched, or coefficients that differ by over ten orders of magnitude");
}

Vector Solver::without_fixed(Vector field) const {
  for (const Index i : fixed)
    field[i] = 0;
  space.complete(field);
  return field;
}

void Solver::balance(Factors factors, Vector &x, Vector &residual) {
  if (!constant || constant->version != op.version()) {
    Vector ones = without_fixed(space.constant(1));
    Vector mass = op.apply({1, 0}, ones), stiffness = op.apply({0, 1}, ones);
    const auto energies =
        space.comm.sums(space.local_dot(ones, mass), space.local_dot(ones, stiffness));
    constant = {op.version(), std::move(ones), std::move(mass), std::move(stiffness), energies};
  }
  const auto &[version, ones, mass, stiffness, energies] = *constant;
  const double energy = factors.mass * energies[0] + factors.stiffness * energies[1];
  if (!(energy > 0))
    return;
  const double shift = space.dot(ones, residual) / energy;
  for (std::size_t j = 0; j < space.size; ++j) {
    x[j] += shift * ones[j];
    residual[j] -= shift * (factors.mass * mass[j] + factors.stiffness * stiffness[j]);
  }
}

void Solver::improve_along(Vector direction, Factors factors, Vector &x, Vector &residual) const {
  direction = without_fixed(std::move(direction));
  const Vector its_image = op.apply(factors, direction);
  const auto [slope, energy] =
      space.comm.sums(space.local_dot(direction, residual), space.local_dot(direction, its_image));
  if (!(energy > 0))
    return;
  add_multiple(x, slope / energy, direction);
  add_multiple(residual, -slope / energy, its_image);
}

} // namespace zzheat
