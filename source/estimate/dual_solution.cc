#include <zzheat/discrete/transport.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/dual_solution.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/rough_data.h>

#include <cmath>

namespace zzheat {
namespace {

/// A smooth field with no symmetry.
Field oblique_field(const Discretization &d) {
  const Space &space = d.space;
  const PackPoint origin = broadcast(d.problem.mesh.vertices[0]),
                  direction = broadcast(Point{0.8, 0.33, 0.2});
  Sampler &at_nodes = d.sampler(Points::nodes);
  CellField values(space.numbering.of_cells.size());
  Values nodal;
  for (const Batch &batch : space.cells.batches) {
    const Coordinates x = at_nodes.locate(batch);
    for (int i = 0; i < space.nodes; ++i)
      nodal[i] = 1 + dot(difference(PackPoint{x[0][i], x[1][i], x[2][i]}, origin), direction) /
                         d.problem.extent.diameter;
    space.write(batch, nodal.data(), 0, values);
  }
  return space.from_cells(values);
}

} // namespace

double least_rate(const Operator &op, const Problem &problem) {
  double sum = 0;
  for (int cell = 0; cell < op.space.cells.count; ++cell)
    sum += op.metrics.volume[cell] * op.metrics.conductivity[cell];
  return 1e-6 * problem.comm.sum(sum) /
         (problem.comm.total(op.metrics.mass) * square(problem.extent.diameter));
}

DualSolution::DualSolution(const System &system, double horizon) {
  const Discretization &d = system.d;
  const Operator &op = *system.op;
  const Space &space = d.space;
  const bool is_anchored = d.problem.is_anchored();
  const double capacity = d.comm.total(op.metrics.mass);
  Field source = oblique_field(d);
  if (!is_anchored)
    add_multiple(source, -space.sum(op.apply({1, 0}, source)) / capacity, space.constant(1));
  const Load load = op.apply({1, 0}, source);

  const Factors factors{std::isinf(horizon) ? least_rate(op, d.problem) : 1 / horizon, 1};
  Linearized state{std::make_shared<Linearization>(d, system.op), load};
  LinearSolver(d, d.fixed_nodes())
      .solve_symmetric(factors, field = space.zeros(), state, {0, 1e-7});

  const double squared_load = space.dot(source, load) * capacity / d.comm.total(op.metrics.volume);
  influence = d.recover(op, field).gradient;
  add_bottleneck_errors(space, norms_of_field(op, field).energy, influence);
  for (int cell = 0; cell < space.cells.count; ++cell)
    influence[cell] = std::sqrt(influence[cell] / squared_load);
  // One source may hardly excite a bottleneck's mode, whose error reaches far. This is
  // enough for Kellogg's solution up to a contrast of 161.
  for (const auto &[cell, exponent] : space.cells.bottlenecks)
    influence[cell] /= square(exponent);

  // Rayleigh's quotient is too high, and long steps damp less than the equation does.
  const double rate = op.energy({0, 1}, field) / op.energy({1, 0}, field);
  const double upper = space.dot(source, load) / space.dot(field, load) - factors.mass;

  slowest_rate = std::isfinite(rate + upper) ? std::max(0.0, 0.5 * std::min(rate, upper)) : 0;
}

PerCell stored_error_of_steady(const System &system, const Step &step) {
  const Discretization &d = system.d;
  const Field &field = step.solution.newest();
  const PerCell energy = norms_of_field(step.op(), field).energy;
  Recovered recovered =
      d.recover(step.op(), field, BoundaryFlux(system.equation, step, {}).evidence);
  add_bottleneck_errors(d.space, energy, recovered.gradient);
  if (const auto &transport = step.jacobian->transport)
    add_multiple(recovered.gradient, 1, transport->errors(field, energy));
  add_multiple(recovered.gradient, 1, RoughData(d, step, energy, {}).error);
  PerCell far = DualSolution(system, HUGE_VAL).influence;
  for (int c = 0; c < d.cells.count; ++c)
    far[c] *= std::sqrt(recovered.gradient[c]);
  const Metrics &metrics = step.op().metrics;
  return plus(std::move(recovered.stored),
              d.comm.total(far) * d.comm.total(metrics.mass) / (2 * d.comm.total(metrics.volume)),
              far);
}

PerCell decay_rates(const Operator &op) {
  PerCell rates = op.space.cells.zeros();
  for (int c = 0; c < op.space.cells.count; ++c)
    rates[c] = square(M_PI * std::max(op.space.degree - 1.0, 0.5)) / op.metrics.diffusion_time(c);
  return rates;
}

} // namespace zzheat
