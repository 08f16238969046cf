#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/error_norm.h>
#include <zzheat/estimate/quadrature_error.h>
#include <zzheat/estimate/residuals.h>
#include <zzheat/estimate/space_errors.h>
#include <zzheat/estimate/unresolved_laws.h>
#include <zzheat/solve/inner_faces.h>

namespace zzheat {

SpaceErrors SpaceEstimator::operator()(const Step &step, const CellNorms &norms,
                                       const Negligible &negligible) {
  BoundaryFlux boundary(d, step, negligible);
  RoughData rough(d, step, norms.energy, negligible);
  add_multiple(rough.error, 1, boundary.data);
  if (!step.lag_error.empty())
    add_multiple(rough.error, 1, step.lag_error);
  Recovered recovered = recovery(step.solution.newest(), boundary.evidence);
  if (kind == EstimatorKind::averaging)
    recovered.gradient = averaging_indicator(d.op, d.problem, step.solution.newest());
  if (kind == EstimatorKind::residual)
    recovered.gradient = residual_estimate(d, step, boundary.evidence, negligible);
  weigh_by_conductivity(d, step, norms.energy, recovered);
  add_bottleneck_errors(d.space, norms.energy, recovered.gradient);
  if (d.op.faces) // the nonconforming part
    add_multiple(recovered.gradient, 1, d.op.faces->jumps(step.solution.newest()).of_value);
  SpaceErrors errors{std::move(recovered.gradient),
                     std::move(rough.error),
                     d.problem.steady ? d.space.cells.zeros() : std::move(recovered.stored),
                     std::move(rough.obstacles),
                     std::move(boundary.flows),
                     std::move(recovered.stiffness)};
  if (norm != NormKind::energy)
    errors.shapeless = d.space.cells.zeros();
  if (d.problem.stores_nonlinearly)
    add_front_errors(step, errors);
  add_quadrature_error(step, errors);
  return errors;
}

void SpaceEstimator::add_front_errors(const Step &step, SpaceErrors &errors) const {
  const FrontErrors front(d, step);
  const Metrics &m = d.op.metrics;
  errors.jerk = front.jerk;
  for (int c = 0; c < d.space.cells.count; ++c) {
    // The error rises to its amplitude between two nodes.
    const double peak = square(front.amplitude[c]), energy = 0.75 * (d.space.degree + 1) * peak *
                                                             m.mass[c] /
                                                             m.diffusion_time(c, d.space.dim);
    if (norm == NormKind::energy)
      errors.gradient[c] = std::max(errors.gradient[c], energy);
    else if (norm == NormKind::maximum)
      errors.shapeless[c] = peak;
    else
      errors.shapeless[c] =
          norm == NormKind::h1 ? energy / m.conductivity[c] : peak * front.reach[c];
  }
}

void SpaceEstimator::add_quadrature_error(const Step &step, SpaceErrors &errors) const {
  const std::optional<QuadratureError> error = quadrature_error(d, step, norm);
  if (!error)
    return;
  constexpr double margin = 2; // squared; the finer rule has an error too
  if (norm == NormKind::energy) {
    const Vector image = d.op.apply({1 / d.problem.horizon(), 1}, error->field);
    return add_multiple(errors.data, margin * std::abs(d.space.dot(error->field, image)),
                        error->blame);
  }
  const double whole = norm == NormKind::maximum ? d.space.comm.largest(error->blame) : 1;
  add_multiple(errors.shapeless, margin * squared_norm(norm, d, error->field) / whole,
               error->blame);
}

} // namespace zzheat
