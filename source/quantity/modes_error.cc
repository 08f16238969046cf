#include <zzheat/equation/relaxation.h>
#include <zzheat/quantity/modes_error.h>

namespace zzheat {
namespace {

/// The error that a relaxation may have, over the last change that it has seen.
constexpr double modes_left = 2.5;
/// And over the distance of the rough modes.
constexpr double gap_left = 0.25;
/// How much larger it is at the times that have no directions of their own.
constexpr double growth_between = 4;
/// What one direction for each scale of time leaves there, however accurate the outputs are.
constexpr double accuracy_between = 3e-4;

} // namespace

void ModesError::follow(const Attempt &attempt) {
  const Relaxation &relaxation = *attempt.step.solution.relaxation;
  const Operator &op = attempt.step.op();
  if (attempt.opening)
    left_before = left;
  change =
      std::sqrt(op.energy({1, 0}, plus(attempt.step.solution.newest(), -1, *relaxation.origin)) /
                op.space.comm.total(op.metrics.mass));
  left = left_before / 2 + modes_left * relaxation.accuracy * change;
}

double ModesError::at_an_output(double gap) const { return std::max(left, gap_left * gap); }

double ModesError::between_outputs(double gap) const {
  return growth_between * std::max({left, gap, modes_left * accuracy_between * change});
}

} // namespace zzheat
