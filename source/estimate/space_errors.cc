#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/residuals.h>
#include <zzheat/estimate/space_errors.h>
#include <zzheat/solve/inner_faces.h>

namespace zzheat {

SpaceErrors SpaceEstimator::operator()(const Step &step, const CellNorms &norms,
                                       const Negligible &negligible) {
  BoundaryFlux boundary(d, step);
  RoughData rough(d, step, norms.energy, negligible);
  add_multiple(rough.error, 1, boundary.data);
  if (!step.lag_error.empty())
    add_multiple(rough.error, 1, step.lag_error);
  Recovered recovered = recovery(step.solution.newest(), boundary.evidence);
  if (kind == EstimatorKind::averaging)
    recovered.gradient = averaging_indicator(d.op, d.problem, step.solution.newest());
  if (kind == EstimatorKind::residual)
    recovered.gradient = residual_estimate(d, step, boundary.evidence, negligible);
  add_bottleneck_errors(d.space, norms.energy, recovered.gradient);
  if (d.op.faces) // the nonconforming part
    add_multiple(recovered.gradient, 1, d.op.faces->jumps(step.solution.newest()).of_value);
  return {std::move(recovered.gradient),
          std::move(rough.error),
          d.problem.steady ? d.space.cells.zeros() : std::move(recovered.stored),
          std::move(rough.obstacles),
          std::move(boundary.flows),
          std::move(recovered.stiffness)};
}

} // namespace zzheat
