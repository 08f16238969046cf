#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/space_errors.h>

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
  return {std::move(recovered.gradient), std::move(rough.error),
          d.problem.steady ? d.space.cells.zeros() : std::move(recovered.stored),
          std::move(rough.obstacles), std::move(boundary.flows)};
}

} // namespace zzheat
