#include <zzheat/quantity/far_error.h>
#include <zzheat/quantity/scatter.h>

namespace zzheat {
namespace {

/// Three standard deviations of the finer view factors' error, over one of their distance from the
/// usual.
constexpr double scatter_left = 1.5;
/// Where the mesh never changes, none was coarser than the one whose error is measured at the end.
constexpr double lasting_on_one_mesh = 0.5;

/// This rank's part of what the residual of a steady companion does to a quantity.
double left_by_solver(const Companion &richer, const Discretization &own, const Field &dual) {
  if (richer.residual.empty())
    return 0;
  const Discretization &d = richer.d();
  return d.space.local_dot(without(d.space, d.fixed_nodes(), d.raise(own, dual)), richer.residual);
}

} // namespace

// The sum of the indicators times the dual's lets nothing cancel, and has the dual's error at the
// lower degree. Rough data are weighed by the dual itself, and count in full. Tetrahedra lie every
// way, so that less of the two errors is aligned.
ErrorSizes FarError::counted(const Problem &problem, const ErrorSizes &errors, PerCell skin) {
  const double share = degrees_beyond(problem) == 1 ? 0.25 : 0.5;
  return {
      scaled(share, errors.energy), scaled(share, errors.mass), {}, errors.rough, std::move(skin)};
}

FarError::Parts FarError::weigh(const Quantity &quantity, std::size_t bundled,
                                const ErrorSizes &sizes, const Influence &near,
                                const Attempt &attempt, const Companion &richer) {
  const Discretization &d = attempt.step.jacobian->d;
  double size = 0;
  for (Index i = 0; i < d.space.numbering.owned; ++i)
    size += std::abs(near.solved_for()[i]);
  const auto [whole, of_skin, load, of_solver] =
      d.comm.sums(local_sum(weighted(sizes, near.weights)),
                  local_sum(weighted({{}, {}, {}, {}, sizes.skin}, near.weights)), size,
                  left_by_solver(richer, d, near.dual));

  const auto &missed = attempt.space.quadrature;
  const double share = 1 / std::sqrt(double(bundled)),
               of_rays = missed && !d.problem.radiation.enclosures.empty()
                             ? scatter_left * scatter_of(missed->of_terms, d.space, quantity, near)
                             : 0,
               now = share * whole + std::abs(of_solver) + of_rays,
               magnitude = std::max(attempt.measures.highest, -attempt.measures.lowest);
  // A skin holds next to no heat, so only a heat remembers it.
  return {now,
          (attempt.step.solution.relaxation ? lasting_on_one_mesh : 1) *
              (quantity.is_temperature() ? now - share * of_skin : now),
          1e-12 * magnitude * std::max(load, quantity.is_temperature() ? 1.0 : 0.0), of_rays};
}

void FarError::add(const Parts &parts, const Span &span, double its_horizon) {
  last = parts;
  integral += parts.lasting * span.length();
  time = span.to;
  horizon = its_horizon;
}

// Earlier errors count by their mean over the horizon; by more, if the horizon lies far ahead.
double FarError::at(double when, double elapsed, const Functional &functional) const {
  const double longer = std::max(horizon, elapsed),
               earlier = elapsed > 0
                             ? functional.gain(longer) * (integral - last.lasting * (time - when)) /
                                   std::sqrt(longer * elapsed)
                             : 0;
  return std::max(functional.gain(elapsed) * last.now, earlier);
}

} // namespace zzheat
