#pragma once

#include <zzheat/control/march.h>
#include <zzheat/control/schedule.h>
#include <zzheat/control/step_control.h>

namespace zzheat {

/// Chooses where the steps of a march end, and notes what kept them from their allowance.
class Pacing {
public:
  Pacing(const Case &settings, const Problem &problem, const Plan &plan, March &march);

  /// Whether the data may jump where the last step ended.
  bool is_at_breakpoint() { return march.work.steps > 0 && schedule.ends_segment(march.last_span); }
  /// `hidden` is a datum that may do something between a step's samples, or null. True if the step
  /// was halved for it; else the doubt is noted.
  bool halves_for(const Function *hidden, const Span &span);
  /// True if the step was too long, and must be repeated with a new proposal.
  bool rejects(const StepQuality &quality);
  /// Lets the control propose the next step. True if a limit has kept this one from its allowance.
  bool accept(const Span &span, const StepQuality &quality);
  void serialize(Record &record);

  Schedule schedule;
  std::unique_ptr<StepControl> control;

private:
  std::string why_no_shorter(double time) const;

  const Case &settings;
  const Problem &problem;
  March &march;
};

} // namespace zzheat
