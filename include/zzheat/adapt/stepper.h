#pragma once

#include <zzheat/adapt/march.h>
#include <zzheat/adapt/strategy.h>
#include <zzheat/estimate/collapse_watch.h>
#include <zzheat/space/probes.h>

namespace zzheat {

/// The march on a forest: a strategy and the step control judge each attempt at a step.
class Stepper final : public March {
public:
  Stepper(const Case &settings, const Problem &problem, const Plan &plan, Seconds &seconds);

  StepReport advance() override;
  Frame frame(double time) override;
  std::vector<double> probes(double time) override;
  Overview overview(double time) const override;
  TrueErrors measure_error() override;
  void carry(Snapshot &snapshot) override;

  Computation computation;

private:
  void prepare_mesh();
  Span choose_span();
  std::optional<Attempt> try_step(const Situation &situation);
  double haste_of_cooling(const Step &step) const;
  Situation situation_for(const Span &span);
  Negligible negligible() const;
  Allowance relaxed(Allowance allowance, double time) const;
  void watch_jumps(const Span &span, const StepErrors &errors);
  Stop stop_for(const Situation &situation) const;
  StepReport accept(Attempt &&attempt, const Pressure &pressure, const StepQuality &quality,
                    const Allowance &allowance);

  Limits limits;
  std::unique_ptr<Strategy> strategy;
  std::optional<Attempt> last;
  double growth = 1;
  double steady_allowance = 0; ///< of the last solve
  double longest = HUGE_VAL;   ///< after a step that did not converge

  double last_jump = -HUGE_VAL, error_after_jumps = 0; ///< in a norm that no jump can meet

  CollapseWatch collapses;
  ErrorMeter meter;
  std::optional<Probes> located;
  int located_on = -1; ///< the number of mesh changes at that time
};

} // namespace zzheat
