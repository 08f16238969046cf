#include <zzheat/estimate/spectrum.h>

#include <cmath>

namespace zzheat {

namespace {

/// A field with its images under M and under the linearized operator.
struct Trial {
  Field field;
  Load mass, image;
  void add(double factor, const Trial &other) {
    add_multiple(field, factor, other.field);
    add_multiple(mass, factor, other.mass);
    add_multiple(image, factor, other.image);
  }
};

bool has_reaction(const Discretization &d, const Linearization &jacobian) {
  const auto reacts = [&](const Batch &batch) { return !jacobian.slopes[batch.id].sink.empty(); };
  return !jacobian.temperature.empty() &&
         d.comm.any(std::any_of(d.cells.batches.begin(), d.cells.batches.end(), reacts));
}

/// Where the source rises with u, which is where the first eigenfunction is large.
CellField rising_slopes(const Equation &equation, const Step &step) {
  const Space &space = equation.d.space;
  CellField result(space.numbering.of_cells.size());
  Values nodal, unused, slopes;
  for (const Batch &batch : space.cells.batches) {
    equation.inflow(site_of(space, batch, equation.d.sampler(Points::nodes), step.solution.newest(),
                            step.span.data_time, nodal),
                    unused.data(), slopes.data());
    const Pack capacity = batch.read(step.op().metrics.mass) / batch.read(step.op().metrics.volume);
    for (int i = 0; i < space.nodes; ++i)
      slopes[i] = max(slopes[i], Pack{}) / capacity;
    space.write(batch, slopes.data(), 0, result);
  }
  return result;
}

} // namespace

// Preconditioned conjugate gradients on Rayleigh's quotient.
Growth growth_of_errors(System &system, const Step &step) {
  const Discretization &d = system.d;
  if (!has_reaction(d, *step.jacobian))
    return {};
  const CellField slopes = rising_slopes(system.equation, step);
  const double local = d.comm.largest(slopes), enough = 0.005 / d.problem.horizon();
  if (local <= enough)
    return {local, local};

  const Space &space = d.space;
  const auto trial = [&step](const Field &field) {
    return Trial{field, step.op().apply({1, 0}, field),
                 step.jacobian->apply({0, 1}, Linearization::Kind::exact, field)};
  };
  Trial x = trial(without(space, d.fixed_nodes(), space.from_cells(slopes)));
  Field direction = space.zeros(), preconditioned;
  system.solver.preconditioner->prepare(step.jacobian, {1 / step.span.length(), 1});
  double value = 0, last_slope = HUGE_VAL;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const auto [mass, energy] =
        d.comm.sums(space.local_dot(x.field, x.mass), space.local_dot(x.field, x.image));
    if (!(mass > 0))
      return {0, local};
    const double gain = iteration > 0 ? value - energy / mass : HUGE_VAL;
    value = energy / mass;
    if (gain <= std::max(enough, 0.002 * std::abs(value)))
      break;

    Load residual = plus(x.image, -value, x.mass);
    system.solver.preconditioner->apply(residual, preconditioned);
    const double slope = space.dot(preconditioned, residual);
    if (!(slope > 0))
      break;
    add_multiple(preconditioned, slope / last_slope, direction);
    last_slope = slope;
    Trial y = trial(direction = preconditioned);

    // The lower eigenvector in the plane of x and the direction.
    y.add(-space.dot(y.field, x.mass) / mass, x);
    const auto [y_mass, y_energy, coupling] =
        d.comm.sums(space.local_dot(y.field, y.mass), space.local_dot(y.field, y.image),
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
double feedback_of_errors(System &system, const Step &step) {
  const Discretization &d = system.d;
  if (!has_reaction(d, *step.jacobian))
    return 1;
  const Load load =
      step.op().apply({1, 0}, d.space.from_cells(rising_slopes(system.equation, step)));
  return 1 + magnitude(d.comm, system.solver
                                   .correction({0, 1}, Linearization::Kind::exact,
                                               {step.jacobian, load}, {0, 1e-3})
                                   .field);
}

} // namespace zzheat
