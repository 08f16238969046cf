#include <zzheat/base/roots.h>
#include <zzheat/solve/projection.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

Step take_step(System &system, const Reconstruction &past, const Span &span, int order,
               const Negligible &negligible, const Stop &stop, const Field *guess) {
  assert(order <= past.degree() + 1 && (order == 0 || span.to > past.levels[0].time));
  const Discretization &d = system.d;
  const auto field =
      std::make_shared<Field>(guess != nullptr ? *guess : past.truncated(order + 1).at(span.to));
  d.impose_temperatures(span.data_time, *field);
  const Reconstruction old = past.truncated(order);
  Step step{{}, span, old, integrate_data(d, span.data_time, negligible, span.averaged)};
  step.solution.levels.insert(step.solution.levels.begin(), {span.to, field, {}});

  // Σ w_l H(U_l) = w_0 (H(U_0) − Σ shares · H(old levels)).
  const std::vector<double> w = step.solution.weights(span.to, 1);
  std::vector<double> shares(order);
  for (int l = 0; l < order; ++l)
    shares[l] = -w[l + 1] / w[0];
  const Stage stage = StoredHeat(system.equation, old, span.data_time)
                          .stage(span.data_time, w[0], shares, std::move(step.data.load));
  // A huge transfer coefficient dominates the first error, of which the solvers remove only a part.
  for (int pass = d.problem.has_stiff_boundary() ? 2 : 1; pass > 0; --pass)
    static_cast<Solved &>(step) =
        solve_stage(system, stage, *field, stop, order > 0 ? &old.newest() : nullptr);
  step.jacobian->add_inflows(step.data);
  return step;
}

Field first_guess(System &system) {
  const Discretization &d = system.d;
  if (system.equation.is_linear())
    return d.space.zeros();
  const Extent &extent = d.problem.extent;
  const Field ones = d.space.constant(1);
  Field field = d.problem.materials[0].initial.formula.is(0)
                    ? scaled(extent.usual, ones)
                    : d.space.from_cells(InitialValues(d).values);
  if (d.comm.any(!d.fixed_nodes().empty()))
    return field;

  // It is shifted until as much heat leaves as enters. The conductivity has no part in that,
  // whatever its sign.
  const Stage stage{extent.start, 0, integrate_data(d, extent.start, {}).load};
  const auto outflow = [&](double shift) {
    const Load residual = system.equation.linearize(stage, plus(field, shift, ones)).residual;
    d.comm.take_deferred_failure();
    return -d.space.sum(residual);
  };
  return plus(field, root_of_increasing(outflow, extent.spread, 1e-3, 0).value_or(0), ones);
}

} // namespace zzheat
