#pragma once

#include <zzheat/goal/each_time_goal.h>

namespace zzheat {

/// The L² norm at the end, by duality. Earlier errors count as far as they survive, which in a
/// nonlinear case is not known, and so in full.
class FinalGoal final : public EachTimeGoal {
public:
  FinalGoal(const Case &settings, const Problem &problem, const Plan &plan)
      : EachTimeGoal(settings, problem, plan, std::make_unique<L2Norm>(problem, Watch::step_ends)) {
  }

  double true_error(const TrueErrors &measured) const override { return measured.final_l2; }
  void serialize(CellStore &store) override;

private:
  PerCell faded(const Operator &op, PerCell cells, double time) const override;
  double smooth_fading(double time) const override;
  double survival(const Operator &op, const Field &field, double time) const;
  void discount(System &system, const Attempt &attempt) override;
  double accumulate(const Attempt &attempt) override;

  double surviving = 0;   ///< what the end has of the own time error of the last attempt
  double uncancelled = 0; ///< the sum of those
  double earlier = 0;     ///< what the elliptic errors of the steps so far cause at the end
};

} // namespace zzheat
