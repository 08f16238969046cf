#include <zzheat/estimate/boundary_flux.h>

#include <zzheat/discrete/transport.h>
#include <zzheat/estimate/space_indicators.h>

namespace zzheat {

SpaceIndicators estimate_space(System &system, const Step &step, const CellNorms &norms,
                               const Estimator &estimator, const Negligible &negligible,
                               bool feels_temperatures) {
  const Discretization &d = system.d;
  const Field &field = step.solution.newest();
  BoundaryFlux boundary(system.equation, step, negligible);
  RoughData rough(d, step, norms.energy, negligible);
  add_multiple(rough.error, 1, boundary.data);
  if (!step.lag_error.empty())
    add_multiple(rough.error, 1, step.lag_error);

  Recovered recovered = d.recover(step.op(), field, boundary.evidence);
  if (estimator)
    recovered.gradient = estimator(system.equation, step, boundary.evidence, negligible);
  weigh_by_conductivity(d, step, norms.energy, recovered);
  add_bottleneck_errors(d.space, norms.energy, recovered.gradient);
  if (const auto &transport = step.jacobian->transport)
    add_multiple(recovered.gradient, 1, transport->errors(field, norms.energy));
  if (d.space.is_discontinuous) // the nonconforming part
    add_multiple(recovered.gradient, 1, step.op().jumps(field).of_value);
  if (d.problem.steady)
    recovered.stored = d.cells.zeros();

  return {std::move(recovered),
          std::move(rough.error),
          std::move(rough.jumps),
          std::move(boundary.flows),
          std::move(boundary.face_flows),
          d.problem.stores_nonlinearly ? std::optional(FrontErrors(d, step)) : std::nullopt,
          quadrature_error(system, step, feels_temperatures)};
}

CellErrors in_energy(const SpaceIndicators &indicators, const Step &step) {
  CellErrors errors{indicators.gradient, indicators.data, indicators.stored};
  for (std::size_t c = 0; c < errors.elements.size() && indicators.fronts; ++c)
    errors.elements[c] = std::max(errors.elements[c], indicators.fronts->energy[c]);
  if (const auto &missed = indicators.quadrature)
    add_multiple(errors.data,
                 QuadratureError::margin *
                     step.op().energy({1 / step.jacobian->d.problem.horizon(), 1}, missed->field),
                 missed->blame);
  return errors;
}

} // namespace zzheat
