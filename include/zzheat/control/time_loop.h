#pragma once

#include <zzheat/control/discrete_march.h>
#include <zzheat/control/pacing.h>
#include <zzheat/control/strategy.h>

namespace zzheat {

/// Attempts each step until the strategy and the step control both let it stand.
class TimeLoop final : public DiscreteMarch {
public:
  explicit TimeLoop(const Setting &setting)
      : DiscreteMarch(setting, transient), transient(setting, work),
        pacing(settings, problem, setting.plan, *this),
        strategy(setting.meshing.in_time(transient, limits)) {}

  StepReport advance() override;
  void serialize(Snapshot &snapshot) override;

private:
  void prepare_mesh();
  Span choose_span();
  PlannedStep plan_for(const Span &span);
  std::optional<Attempt> try_step(const PlannedStep &planned);
  bool repeats(const Attempt &attempt, Judged &judged, PlannedStep planned);
  double haste_of_cooling(const Step &step) const;
  StepReport accept(Attempt &attempt, Judged &&judged);

  TransientSolution transient;
  Pacing pacing;
  std::unique_ptr<Strategy> strategy;
  double longest = HUGE_VAL;       ///< after a step that did not converge
  bool follows_relaxation = false; ///< in a resumed run; those steps are too long to build on
};

} // namespace zzheat
