#include <zzheat/estimate/error_norm.h>

#include <zzheat/solve/projection.h>
#include <zzheat/space/cell_store.h>

namespace zzheat {

namespace {

/// The elliptic error also drives a parabolic one of the same size, and is rougher than its leading
/// shape on a coarse mesh. These are the factors allowed for both, squared.
double margin(NormKind kind) { return kind == NormKind::h1 ? 1.5 : 4; }

/// The mean square of an error whose slope is the Legendre polynomial p, over that of its slope.
double bubble_ratio(int p) { return 0.5 / ((2 * p - 1) * (2 * p + 3)); }

/// Its largest square is up to 2.6 times its mean square, and the directions can add up.
double peak_ratio(int dim) { return 2.6 * dim; }

/// A smooth field with no symmetry.
Vector oblique_field(const Discretization &d) {
  const Space &space = d.space;
  const PackPoint origin = broadcast(d.problem.mesh.vertices[0]),
                  direction = broadcast(Point{0.8, 0.33, 0.2});
  Sampler at_nodes(space.dim, 1, lobatto(space.degree + 1));
  CellField values(space.numbering.of_cells.size());
  Values nodal;
  for (const Batch &batch : space.cells.batches) {
    const Coordinates x = at_nodes.locate(batch);
    for (int i = 0; i < space.nodes; ++i)
      nodal[i] = 1 + dot(difference(PackPoint{x[0][i], x[1][i], x[2][i]}, origin), direction) /
                         d.problem.extent.diameter;
    space.write(batch, nodal.data(), 0, values);
  }
  return nodal_field(space, values);
}

/// Over each cell, from the integrals that carry the coefficients. The H¹ norm adds the L² norm
/// over the diameter to the gradient's, so that it does not depend on the units.
double integral_norm(NormKind kind, const Discretization &d, int cell, double mass, double energy) {
  const Metrics &m = d.op.metrics;
  const double plain = mass * m.volume[cell] / m.mass[cell];
  return kind == NormKind::h1
             ? energy / m.conductivity[cell] + plain / square(d.problem.extent.diameter)
             : plain;
}

double integral_norm(NormKind kind, const Discretization &d, const CellNorms &norms) {
  double sum = 0;
  for (int cell = 0; cell < d.space.cells.count; ++cell)
    sum += integral_norm(kind, d, cell, norms.mass[cell], norms.energy[cell]);
  return d.space.comm.sum(sum);
}

} // namespace

double squared_size(NormKind kind, const Discretization &d, const Vector &field, double reference) {
  if (d.problem.steady)
    reference = mean_of(d.op, field);
  if (kind == NormKind::maximum) {
    const Measures range = measures_of(d.space, field, {});
    return square(std::max(range.highest - reference, reference - range.lowest));
  }
  const CellNorms norms = norms_of_field(d.op, field, reference);
  if (kind != NormKind::h1)
    return integral_norm(kind, d, norms);

  // Here the gradient is integrated: the weakest conductivity would make the size too large.
  Sampler sampler(d.space.dim, d.space.degree, gauss(d.space.degree + 1));
  Values nodal;
  VectorValues gradient;
  double sum = 0;
  for (const Batch &batch : d.space.cells.batches) {
    d.space.read(batch, field, nodal.data());
    sampler.measure(batch);
    sampler.gradients(nodal.data(), gradient);
    for (int q = 0; q < sampler.size; ++q)
      sum += lane_sum(sampler.weight(q) *
                          dot(gradient.at(q, d.space.dim), gradient.at(q, d.space.dim)),
                      batch.count);
  }
  return d.space.comm.sum(sum) +
         integral_norm(NormKind::l2, d, norms) / square(d.problem.extent.diameter);
}

ErrorNorm::ErrorNorm(Discretization &d, PatchRecovery &recovery, NormKind kind)
    : kind(kind), d(d), influence(d.space.cells.zeros()) {
  if (kind != NormKind::h1)
    solve_dual(recovery);
}

/// By Galerkin orthogonality, the error's smooth part is at most the sum over the cells of its
/// energy times that of the dual solution's error. So corners and contrasts get the weights they
/// need.
void ErrorNorm::solve_dual(PatchRecovery &recovery) {
  const Space &space = d.space;
  const bool is_anchored = d.problem.is_anchored();
  const double capacity = d.space.comm.total(d.op.metrics.mass);
  Vector source = oblique_field(d);
  if (!is_anchored)
    add_multiple(source, -space.sum(d.op.apply({1, 0}, source)) / capacity, space.constant(1));
  const Vector load = d.op.apply({1, 0}, source);

  // Where nothing else fixes the level of a steady case, its sources or its radiation do.
  double slowest = 0;
  for (int cell = 0; cell < space.cells.count; ++cell)
    slowest += d.op.metrics.volume[cell] * d.op.metrics.conductivity[cell];
  slowest = 1e-6 * d.space.comm.sum(slowest) / (capacity * square(d.problem.extent.diameter));
  const Factors factors{d.problem.steady ? slowest : 1 / d.problem.horizon(), 1};
  Vector dual = space.zeros(), residual = load;
  Solver(d.op, d.problem, d.mesh, d.given.nodes).solve(factors, dual, residual, {0, 1e-7});

  const double squared_load =
      space.dot(source, load) * capacity / d.space.comm.total(d.op.metrics.volume);
  PerCell errors = recovery(dual).gradient;
  add_bottleneck_errors(space, norms_of_field(d.op, dual).energy, errors);
  for (int cell = 0; cell < space.cells.count; ++cell)
    influence[cell] = std::sqrt(errors[cell] / squared_load);
  // One source may hardly excite a bottleneck's mode, whose error reaches far. This is
  // enough for Kellogg's solution up to a contrast of 161.
  for (const auto &[cell, exponent] : space.cells.bottlenecks)
    influence[cell] /= square(exponent);

  // Rayleigh's quotient is too high, and long steps damp less than the equation does.
  const double rate =
      space.dot(dual, d.op.apply({0, 1}, dual)) / space.dot(dual, d.op.apply({1, 0}, dual));
  const double upper = space.dot(source, load) / space.dot(dual, load) - factors.mass;
  slowest_mode = fades() ? dual : Vector();
  slowest_rate = std::isfinite(rate + upper) ? std::max(0.0, 0.5 * std::min(rate, upper)) : 0;
}

double ErrorNorm::cell_weight(int cell, double stiffness) const {
  const double mean_square = bubble_ratio(d.space.degree) / stiffness;
  return margin(kind) *
         (kind == NormKind::maximum
              ? peak_ratio(d.space.dim) * mean_square
              : integral_norm(kind, d, cell, mean_square * d.op.metrics.mass[cell], 1));
}

PerCell ErrorNorm::of_energies(PerCell energies, const PerCell &stiffness) const {
  const Metrics &m = d.op.metrics;
  for (int c = 0; c < d.space.cells.count; ++c)
    energies[c] *= cell_weight(
        c, stiffness.empty() ? m.mass[c] * (1 / m.diffusion_time(c, d.space.dim) +
                                            bubble_ratio(d.space.degree) / d.problem.horizon())
                             : stiffness[c]);
  return energies;
}

PerCell ErrorNorm::of_swings(const CellNorms &norms) const {
  const Metrics &m = d.op.metrics;
  PerCell errors = norms.mass;
  for (int c = 0; c < d.space.cells.count; ++c) {
    const double energy =
        norms.energy.empty()
            ? norms.mass[c] / (bubble_ratio(d.space.degree) * m.diffusion_time(c, d.space.dim))
            : norms.energy[c];
    errors[c] = kind == NormKind::maximum ? 2 * peak_ratio(d.space.dim) * norms.mass[c] / m.mass[c]
                                          : integral_norm(kind, d, c, norms.mass[c], energy);
  }
  return errors;
}

void ErrorNorm::weigh(SpaceErrors &errors, double time) const {
  // The smooth part is (Σ influence · ε)², and each cell answers for its share of it.
  PerCell shares = influence;
  for (int c = 0; c < d.space.cells.count; ++c)
    shares[c] *= std::sqrt(errors.gradient[c] + errors.data[c]);
  const double smooth = kind == NormKind::h1 ? 0 : d.space.comm.total(shares);

  errors.gradient = of_energies(std::move(errors.gradient), errors.stiffness);
  for (const auto &bottleneck : d.space.cells.bottlenecks) // its error is a spike, not a wave
    errors.gradient[bottleneck.first] *= kind == NormKind::maximum ? 4 : 1;
  errors.data = of_energies(std::move(errors.data));
  for (Obstacle &obstacle : errors.obstacles)
    obstacle.error = of_energies(std::move(obstacle.error));
  if (kind == NormKind::maximum) {
    const double largest = combined(shares),
                 peak = 4 * square(smooth) / d.space.comm.total(d.op.metrics.volume);
    add_multiple(errors.gradient, largest > 0 ? peak / largest : 0, shares);
  }

  errors.stored = errors.gradient;
  add_multiple(errors.stored, 1, errors.data);
  errors.stored = faded(std::move(errors.stored), time);
  for (PerCell *sums : {&errors.data, &errors.stored})
    add_multiple(*sums, 1, errors.shapeless);
  if (kind != NormKind::maximum) {
    add_multiple(errors.gradient, smooth, shares);
    add_multiple(errors.stored,
                 smooth *
                     (fades() ? std::exp(-2 * slowest_rate * (d.problem.extent.end - time)) : 1),
                 shares);
  }
}

double squared_norm(NormKind kind, const Discretization &d, const Vector &field) {
  if (kind != NormKind::maximum)
    return integral_norm(kind, d, norms_of_field(d.op, field));
  const Measures range = measures_of(d.space, field, {});
  return square(std::max(range.highest, -range.lowest));
}

// A mode of rate λ follows the residual, which is zero at the end: about 4/(λτ) of it is left
// there.
double ErrorNorm::at_end_of_step(const Vector &error, double step) const {
  if (d.newton)
    return of_field(error);
  Vector slow = d.space.zeros(), residual = d.op.apply({1 / step, 0}, error);
  d.solver.solve({1 / step, 1}, slow, residual, {0, 1e-3});
  return square(6) * of_field(slow);
}

double ErrorNorm::combined(const PerCell &errors) const {
  return kind == NormKind::maximum ? d.space.comm.largest(errors) : d.space.comm.total(errors);
}

PerCell ErrorNorm::decay_rates() const {
  PerCell rates = d.space.cells.zeros();
  for (int c = 0; c < d.space.cells.count; ++c)
    rates[c] = square(M_PI * std::max(d.space.degree - 1.0, 0.5)) /
               d.op.metrics.diffusion_time(c, d.space.dim);
  return rates;
}

/// The dual solution is smooth long before the end, and an error is orthogonal to the polynomials
/// of degree p − 2 on its cell. The floor keeps the early solution near enough to be estimated at
/// all.
PerCell ErrorNorm::faded(PerCell errors, double time) const {
  if (!fades())
    return errors;
  const double left = d.problem.extent.end - time;
  const PerCell rates = decay_rates();
  for (int c = 0; c < d.space.cells.count; ++c)
    errors[c] *= std::max(1e-4, std::exp(-2 * slowest_rate * left) /
                                    (d.space.degree > 1 ? 1 + rates[c] * left : 1));
  return errors;
}

double ErrorNorm::survival(const Vector &field, double time) const {
  if (!fades())
    return 1;
  const double left = d.problem.extent.end - time;
  const Vector weighted = d.op.apply({1, 0}, field);
  const auto [mass, energy, overlap, mode_mass] = d.space.comm.sums(
      d.space.local_dot(field, weighted), d.space.local_dot(field, d.op.apply({0, 1}, field)),
      d.space.local_dot(slowest_mode, weighted),
      d.space.local_dot(slowest_mode, d.op.apply({1, 0}, slowest_mode)));
  if (!(mass * mode_mass > 0))
    return 1;
  // The part along the slowest mode decays at that mode's rate, and the rest no slower than this.
  const double slow = std::exp(-2 * slowest_rate * left),
               rest = std::min(slow, 1 / (1 + energy / mass * left));
  return between(rest, slow, square(overlap) / (mass * mode_mass));
}

void ErrorNorm::carry(CellStore &store) {
  store.amounts("influence", influence);
  store.field("slowest mode", slowest_mode);
  store.snapshot("slowest rate", slowest_rate);
}

} // namespace zzheat
