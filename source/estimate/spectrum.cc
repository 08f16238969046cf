#include <zzheat/estimate/spectrum.h>

#include <zzheat/estimate/norms.h>
#include <zzheat/solve/projection.h>

namespace zzheat {

namespace {

/// A field with its images under M and under the linearized operator.
struct Trial {
  Vector field, mass, image;

  void add(double factor, const Trial &other) {
    for (const auto part : {&Trial::field, &Trial::mass, &Trial::image})
      add_multiple(this->*part, factor, other.*part);
  }
};

bool has_responding_source(const Problem &problem) {
  return std::any_of(problem.materials.begin(), problem.materials.end(),
                     [](const Material &m) { return m.source.responds(); });
}

/// Where the source rises with u, which is where the first eigenfunction is large.
CellField rising_slopes(const Discretization &d) {
  const Space &space = d.space;
  Sampler at_nodes(space.dim, space.degree, lobatto(space.degree + 1));
  CellField result(space.numbering.of_cells.size());
  Values nodal, slopes;
  for (const Batch &batch : space.cells.batches) {
    space.read_padded(batch, d.op.state(), nodal.data());
    d.problem.materials[batch.material].source.slopes(at_nodes.locate(batch, nodal.data()),
                                                      space.nodes, d.op.time(), slopes.data());
    const Pack capacity = batch.read(d.op.metrics.mass) / batch.read(d.op.metrics.volume);
    for (int i = 0; i < space.nodes; ++i)
      slopes[i] = max(slopes[i], Pack{}) / capacity;
    space.write(batch, slopes.data(), 0, result);
  }
  return result;
}

} // namespace

// Preconditioned conjugate gradients on Rayleigh's quotient.
Growth growth_of_errors(Discretization &d, Factors factors) {
  if (!has_responding_source(d.problem))
    return {};
  const CellField slopes = rising_slopes(d);
  const double local = d.space.comm.largest(slopes), enough = 0.005 / d.problem.horizon();
  if (local <= enough)
    return {local, local};

  const Space &space = d.space;
  const auto trial = [&d](const Vector &field) {
    return Trial{field, d.op.apply({1, 0}, field),
                 d.newton->terms.apply({0, 1}, NonlinearTerms::Derivative::exact, field)};
  };
  Trial x = trial(d.solver.without_fixed(nodal_field(space, slopes)));
  Vector direction = space.zeros(), preconditioned;
  d.newton->preconditioner.prepare(factors);
  double value = 0, last_slope = HUGE_VAL;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const auto [mass, energy] =
        d.space.comm.sums(space.local_dot(x.field, x.mass), space.local_dot(x.field, x.image));
    if (!(mass > 0))
      return {0, local};
    const double gain = iteration > 0 ? value - energy / mass : HUGE_VAL;
    value = energy / mass;
    if (gain <= std::max(enough, 0.002 * std::abs(value)))
      break;

    Vector residual = x.image;
    add_multiple(residual, -value, x.mass);
    d.newton->preconditioner.apply(residual, preconditioned);
    const double slope = space.dot(preconditioned, residual);
    if (!(slope > 0))
      break;
    add_multiple(preconditioned, slope / last_slope, direction);
    last_slope = slope;
    Trial y = trial(direction = preconditioned);

    // The lower eigenvector in the plane of x and the direction.
    y.add(-space.dot(y.field, x.mass) / mass, x);
    const auto [y_mass, y_energy, coupling] =
        d.space.comm.sums(space.local_dot(y.field, y.mass), space.local_dot(y.field, y.image),
                          space.local_dot(x.field, y.image) + space.local_dot(y.field, x.image));
    const double angle =
        std::atan2(-coupling / std::sqrt(mass * y_mass), y_energy / y_mass - value) / 2;
    if (!(std::abs(angle) < M_PI / 2))
      break;
    x.add(std::tan(angle) * std::sqrt(mass / y_mass), y);
  }
  return {std::clamp(-value, 0.0, local), local};
}

// By the maximum principle, the worst error of size 1 is 1 everywhere.
double feedback_of_errors(Discretization &d) {
  if (!has_responding_source(d.problem))
    return 1;
  Vector response = d.space.zeros();
  d.newton->solve_linear({0, 1}, NonlinearTerms::Derivative::exact, response,
                         d.op.apply({1, 0}, nodal_field(d.space, rising_slopes(d))), {0, 1e-3});
  const Measures range = measures_of(d.space, response, {});
  return 1 + std::max(range.highest, -range.lowest);
}

} // namespace zzheat
