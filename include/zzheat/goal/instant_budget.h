#pragma once

#include <zzheat/equation/reconstruction.h>
#include <zzheat/goal/solution_norm.h>

namespace zzheat {

/// A norm that looks at one time has no sum to share out. The mesh and the steps each get a part of
/// the tolerance, less what earlier steps have left of their errors.
class InstantBudget {
public:
  InstantBudget(const Case &settings, const Plan &plan)
      : norm(settings, plan), time(settings.time), aim(plan.aim), step_aim(plan.step_aim) {}

  Allowance allowance(double from, double to, const SolutionNorm::Totals &after) const;

  /// The squared errors that the solution holds after a step.
  struct Held {
    double time, own_time; ///< all of it, and that step's part
    double mesh;           ///< what earlier meshes add to the present one's
  };
  void accept(double step, const Size &size, const Held &now);
  void serialize(Record &record);

  SolutionNorm norm;

private:
  const TimeSettings &time;
  double aim, step_aim;
  Held held{};
  double damped = 0; ///< the part of the time error that a step lately took away
};

} // namespace zzheat
