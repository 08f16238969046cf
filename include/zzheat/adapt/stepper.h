#pragma once

#include <zzheat/adapt/schedule.h>
#include <zzheat/adapt/step_control.h>
#include <zzheat/adapt/strategy.h>

#include <cmath>

namespace zzheat {

/// Takes one accepted step after another, within the budget.
class Stepper {
public:
  Stepper(const Case &settings, const Problem &problem, const Plan &plan, Seconds &seconds);

  bool is_finished() const;
  /// The result stays valid, on the computation's mesh, until the next call.
  const Attempt &advance();

  Computation computation;
  Budget budget;
  Ledger ledger;
  Shortfalls shortfalls;
  std::vector<std::string> warnings;
  int rejected_steps = 0;

private:
  void prepare_mesh();
  Span choose_span();
  std::optional<Attempt> try_step(const Situation &situation);
  Situation situation_for(const Span &span);
  Negligible negligible() const;
  Stop stop_for(const Situation &situation) const;
  StepQuality quality_of(const Attempt &attempt, const Allowance &allowance) const;
  void accept(Attempt &&attempt, const Pressure &pressure, const Allowance &allowance);

  const Case &settings;
  const Problem &problem;
  Schedule schedule;
  Limits limits;
  std::unique_ptr<StepControl> control;
  std::unique_ptr<Strategy> strategy;
  std::optional<Attempt> last;
  double time_stored = 0, growth = 1;
  double steady_allowance = 0; ///< of the last solve
  double longest = HUGE_VAL;   ///< after a step that did not converge
  bool ends_segment = false;
};

} // namespace zzheat
