#include <zzheat/control/ray_control.h>
#include <zzheat/discrete/view_factors.h>
#include <zzheat/equation/enclosure_term.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/goal/tuning.h>
#include <zzheat/quantity/functional.h>

namespace zzheat {
namespace {

/// As a part of the strictest tolerance of a flow. Any set of faces may have the noise.
double part_of_flows(const std::vector<Quantity> &quantities, const System &system,
                     const Step &step, const ViewNoise &noise) {
  constexpr double least_flow = 0.05; // of the largest, since a flow may pass through zero
  const Discretization &d = system.d;
  const BoundaryFlux flux(system.equation, step, {});
  double strictest = HUGE_VAL;
  for (const Quantity &q : quantities)
    if (q.is_flow() && q.tolerance.is_given()) {
      double flow = 0;
      for (std::size_t b = 0; b < flux.face_flows.size(); ++b)
        flow += lane_sum(mask_of(q, d.cells.boundary[b]) * flux.face_flows[b],
                         d.cells.boundary[b].count);
      const double scale =
          std::max(std::abs(d.comm.sum(flow)), least_flow * magnitude(d.comm, flux.flows));
      strictest = std::min(strictest,
                           std::max(q.tolerance.relative * scale,
                                    q.tolerance.absolute /
                                        (q.kind == QuantityKind::heat ? d.problem.horizon() : 1)));
    }
  return std::max(noise.of_faces, magnitude(d.comm, noise.sections)) / strictest;
}

/// Where the noise happens to cancel in a quantity, its mean over the body still counts.
double part_of_temperatures(const std::vector<Quantity> &quantities, const Step &step,
                            const Field &response) {
  const Discretization &d = step.jacobian->d;
  const Field &field = step.solution.newest();
  const Functionals functionals = functionals_of(quantities, d, {-HUGE_VAL, HUGE_VAL});
  const double typical =
      std::sqrt(step.op().energy({1, 0}, response) / d.comm.total(step.op().metrics.mass));
  double worst = 0;
  for (std::size_t q = 0; q < quantities.size(); ++q)
    if (const Tolerance asked = quantities[q].tolerance;
        asked.is_given() && !quantities[q].is_flow()) {
      const double value = functionals[q]->value({field}),
                   tolerance = std::max(asked.absolute, asked.relative * std::abs(value));
      if (tolerance > 0)
        worst = std::max(
            {worst, std::abs(functionals[q]->value({plus(field, 1, response)}) - value) / tolerance,
             typical / functionals[q]->leeway(field, tolerance)});
    }
  return worst;
}

/// Whatever the norm, which needs less margin than a bar.
double part_of_norm(const Case &settings, const Step &step, const Field &response,
                    double duration) {
  const Operator &op = step.op();
  const Communicator &comm = op.space.comm;
  const Measures size =
      measures_of(op.space, step.solution.newest(), norms_of_field(op, step.solution.newest()));
  const double spread = std::max(size.highest - size.lowest,
                                 std::isinf(duration) ? 0 : step.jacobian->d.problem.extent.spread),
               energy = size.energy + comm.total(op.metrics.mass) * square(spread) / (8 * duration);
  if (!(spread > 1e-9 * std::abs(size.highest)))
    return 0;
  return std::max(magnitude(comm, response) / spread,
                  std::sqrt(op.energy({0, 1}, response) / energy)) /
         (2 * settings.strictest_part(spread));
}

} // namespace

Rays review_rays(const Case &settings, const std::vector<Quantity> &quantities, System &system,
                 const Step &step) {
  const Discretization &d = system.d;
  const Field &field = step.solution.newest();
  const ViewNoise noise(d, field, step.span.data_time);
  const double duration = step.span.length() > 0 ? d.problem.horizon() : HUGE_VAL;
  LinearSolver &solver = system.long_solver ? *system.long_solver : system.solver;
  const Field response = solver
                             .correction({1 / duration, 1}, Linearization::Kind::exact,
                                         {step.jacobian, noise.load}, {0, 0.03})
                             .field;

  double excess = std::max(part_of_temperatures(quantities, step, response),
                           part_of_flows(quantities, system, step, noise));
  if (settings.controls_field())
    excess = std::max(excess, part_of_norm(settings, step, response, duration));
  if (!(excess > tuning::noise_share))
    return Rays::suffice;
  return ViewFactors::of(d, Fidelity::usual)->sharpen(d.problem, excess / tuning::noise_share)
             ? Rays::were_raised
             : Rays::are_at_their_limit;
}

} // namespace zzheat
