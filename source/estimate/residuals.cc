#include <zzheat/discrete/conductivity.h>
#include <zzheat/estimate/residuals.h>

namespace zzheat {

namespace {

/// source + ∇·(k ∇U) − ∂(enthalpy)/∂t at the Gauss points of one batch after another.
class CellResidual {
public:
  CellResidual(const Equation &equation, const Step &step)
      : equation(equation), d(equation.d), step(step), sampler(d.sampler(Points::gauss)),
        weights(step.solution.weights(step.span.to, 1)), rate(step.solution.at(step.span.to, 1)) {}

  Pack squared_norm(const Batch &batch, double negligible) {
    const Material &material = d.problem.materials[batch.material];
    d.data_sampler(Place::cells)
        .sample({material.source, time(), negligible}, batch, residual.data());
    sampler.measure(batch);
    if (!d.problem.steady)
      subtract_storing(batch, material);
    Values slopes;
    equation.inflow(site_of(d.space, batch, sampler, step.solution.newest(), time(), nodal),
                    values.data(), slopes.data());
    for (int q = 0; q < sampler.size; ++q)
      residual[q] += values[q];
    add_divergence(batch, material);

    Pack sum{};
    for (int q = 0; q < sampler.size; ++q)
      sum += sampler.weight(q) * square(residual[q]);
    return sum;
  }

private:
  double time() const { return step.span.data_time; }

  void subtract_storing(const Batch &batch, const Material &material) {
    if (!d.problem.stores_nonlinearly) {
      d.space.read_padded(batch, rate, nodal.data());
      const Coordinates points = sampler.locate(batch, nodal.data());
      material.capacity.evaluate(points, sampler.size, time(), values.data());
      for (int q = 0; q < sampler.size; ++q)
        residual[q] -= values[q] * points[3][q];
      return;
    }
    for (std::size_t l = 0; l < weights.size(); ++l) {
      d.space.read_padded(batch, *step.solution.levels[l].field, nodal.data());
      const Coordinates points = sampler.locate(batch, nodal.data());
      material.sensible_heat->evaluate(points, sampler.size, time(), values.data());
      for (int q = 0; q < sampler.size; ++q)
        residual[q] -= weights[l] * (values[q] + material.melting.taken_up(points[3][q]));
    }
  }

  /// Of the polynomial through the flux at the Gauss points.
  void add_divergence(const Batch &batch, const Material &material) {
    const int dim = d.space.dim;
    VectorValues flux, slopes;
    k.evaluate(material, sampler, batch, time(), nodal.data());
    sampler.gradients(nodal.data(), flux);
    const Pack *radius = sampler.locate(batch)[0];
    for (int q = 0; q < sampler.size; ++q) {
      const PackPoint inflow = k.times(q, flux.at(q, dim));
      for (int i = 0; i < dim; ++i)
        flux.components[i][q] = inflow[i];
      residual[q] += batch.revolves ? inflow[0] / radius[q] : Pack{};
    }
    for (int i = 0; i < dim; ++i) {
      d.project(flux.components[i].data(), nodal.data());
      sampler.gradients(nodal.data(), slopes);
      for (int q = 0; q < sampler.size; ++q)
        residual[q] += slopes.components[i][q];
    }
  }

  const Equation &equation;
  const Discretization &d;
  const Step &step;
  Sampler &sampler;
  std::vector<double> weights;
  Field rate;
  Conductivity k;
  Values residual, nodal, values;
};

} // namespace

Estimator estimator_of(EstimatorKind kind) {
  if (kind == EstimatorKind::averaging)
    return [](const Equation &equation, const Step &step, const auto &.../*others*/) {
      return averaging_indicator(equation.d, step.op(), step.solution.newest());
    };
  return kind == EstimatorKind::residual ? residual_estimate : Estimator();
}

PerCell cell_residuals(const Equation &equation, const Step &step, const Negligible &negligible) {
  PerCell result = equation.d.cells.zeros();
  CellResidual residual(equation, step);
  for (const Batch &batch : equation.d.cells.batches)
    batch.add(residual.squared_norm(batch, negligible.source), result);
  return result;
}

PerCell residual_estimate(const Equation &equation, const Step &step,
                          const std::vector<FaceEvidence> &boundary, const Negligible &negligible) {
  const Discretization &d = equation.d;
  const Space &space = d.space;
  PerCell result = cell_residuals(equation, step, negligible);
  // An error whose slope is the Legendre polynomial p has the energy h² R²/(2p(p+1)(2p+1) k).
  // Rougher errors have more, and get twice that. Within the run, no residual does more than R²
  // T/c.
  const double p = space.degree;
  const Metrics &metrics = step.op().metrics;
  for (int c = 0; c < space.cells.count; ++c)
    result[c] *=
        metrics.volume[c] / metrics.mass[c] *
        std::min(metrics.diffusion_time(c) / (p * (p + 1) * (2 * p + 1)), d.problem.horizon());

  add_multiple(result, 2, step.op().jumps(step.solution.newest()).of_flux);
  for (std::size_t slot = 0; slot < boundary.size(); ++slot)
    result[slot / d.cells.faces_per_cell] += boundary[slot].squared_norm;
  return result;
}

} // namespace zzheat
