#include <zzheat/quantity/skin.h>

namespace zzheat {
namespace {

/// Matches the half-space's 2q √(age/πkc) at the highest degree, with a margin.
constexpr double rise = 10;
/// A skin that has entered so far is a hundredth of the cell's own error, or less.
constexpr double fully_entered = 15;

/// Positive in the cells at a flux or a fluid. A contact may lie at any cell.
PerCell exchanging_cells(const Discretization &d) {
  PerCell marks(d.cells.count,
                d.problem.contacts.empty() && d.problem.assembly.faces.empty() ? 0 : 1);
  for (const Batch &batch : d.cells.boundary)
    if (const Boundary &boundary = d.problem.boundaries[batch.group];
        !boundary.temperature && !boundary.is_insulated())
      batch.add(broadcast(1), marks);
  return marks;
}

} // namespace

PerCell skin_errors(const Step &step, double age) {
  const Discretization &d = step.jacobian->d;
  const Operator &op = step.op();
  const double p = d.space.degree;
  PerCell errors = d.problem.steady ? d.cells.zeros() : exchanging_cells(d);
  for (int c = 0; c < d.cells.count; ++c)
    errors[c] =
        errors[c] > 0 && age * square(p * p) < fully_entered * op.metrics.diffusion_time(c) ? 1 : 0;
  if (d.comm.total(errors) == 0)
    return errors;
  const PerCell growth =
      d.recover(op, plus(step.solution.newest(), -1, step.solution.at(step.span.from))).gradient;
  for (int c = 0; c < d.cells.count; ++c) {
    const double crossing = op.metrics.diffusion_time(c), entered = age * square(p * p) / crossing,
                 rate = std::sqrt(growth[c] * crossing / ((2 * p + 1) * op.metrics.mass[c])) /
                        (2 * step.span.length());
    errors[c] = errors[c] > 0 ? rise * rate * age / (std::sqrt(entered) * square(1 + entered)) : 0;
  }
  return errors;
}

} // namespace zzheat
