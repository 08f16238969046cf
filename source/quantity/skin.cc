#include <zzheat/quantity/skin.h>

namespace zzheat {
namespace {

/// Matches the half-space's 2q √(age/πkc) at the highest degree, with a margin.
constexpr double rise = 10;
/// A skin that has entered so far is a hundredth of the cell's own error, or less.
constexpr double fully_entered = 15;

/// The time that heat takes to cross each cell from a flux or a fluid, or from a contact, which may
/// lie at any cell; else zero. A thin cell is soon crossed from its broad face.
PerCell crossing_times(const Discretization &d, const Operator &op) {
  constexpr double slender = 10;
  PerCell times = d.cells.zeros();
  for (const Batch &batch : d.cells.boundary)
    if (const Boundary &boundary = d.problem.boundaries[batch.group];
        !boundary.temperature && !boundary.is_insulated())
      for (int lane = 0; lane < batch.count; ++lane) {
        const int c = batch.cells[lane];
        times[c] = std::max(times[c], std::min(op.metrics.diffusion_time(c),
                                               slender * op.metrics.mass[c] /
                                                   op.stiffness_across(c, batch.faces[lane])));
      }
  for (int c = 0;
       c < d.cells.count && !(d.problem.contacts.empty() && d.problem.assembly.faces.empty()); ++c)
    times[c] = times[c] > 0 ? times[c] : op.metrics.diffusion_time(c);
  return times;
}

} // namespace

PerCell skin_errors(const Step &step, double age) {
  const Discretization &d = step.jacobian->d;
  const Operator &op = step.op();
  const double p = d.space.degree;
  const PerCell crossings = d.problem.steady ? d.cells.zeros() : crossing_times(d, op);
  PerCell errors = crossings;
  for (double &value : errors)
    value = age * square(p * p) < fully_entered * value ? 1 : 0;
  if (d.comm.total(errors) == 0)
    return errors;
  const PerCell growth =
      d.recover(op, plus(step.solution.newest(), -1, step.solution.at(step.span.from))).gradient;
  for (int c = 0; c < d.cells.count; ++c) {
    const double crossing = crossings[c], entered = age * square(p * p) / crossing,
                 rate = std::sqrt(growth[c] * crossing / ((2 * p + 1) * op.metrics.mass[c])) /
                        (2 * step.span.length());
    errors[c] = errors[c] > 0 ? rise * rate * age / (std::sqrt(entered) * square(1 + entered)) : 0;
  }
  return errors;
}

} // namespace zzheat
