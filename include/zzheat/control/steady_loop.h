#pragma once

#include <zzheat/control/discrete_march.h>

namespace zzheat {

/// Solves, estimates, marks and refines, until the error is allowed.
class SteadyLoop final : public DiscreteMarch {
public:
  SteadyLoop(const Case &settings, const Problem &problem, const Plan &plan, Goal &goal,
             Seconds &seconds)
      : DiscreteMarch(settings, problem, steady, goal, seconds),
        steady(settings, problem, plan, goal, work, seconds) {}

  StepReport advance() override;

private:
  Attempt solve();
  /// The cells' ratios after one degree more, unless that gains less than refining would.
  std::optional<PerCell> after_raising(const Judged &judged, const Marks &marks) const;
  void raise_degree(ErrorRatios ratios);
  /// Nothing if the mesh will do.
  std::optional<Marks> mark(const ErrorRatios &ratios);

  Solution steady;
  double predicted = HUGE_VAL; ///< the ratio after the last pass
};

} // namespace zzheat
