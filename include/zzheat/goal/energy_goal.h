#pragma once

#include <zzheat/goal/energy_accounts.h>
#include <zzheat/goal/goal.h>

namespace zzheat {

/// ½ ∫ c e(T)² + ∫∫ ∇e·k∇e + ∫∮ h e², in which the indicators already are.
class EnergyGoal : public Goal {
public:
  EnergyGoal(const Case &settings, const Problem &problem, const Plan &plan);

  double forecast(const System & /*system*/, const Field & /*field*/, double /*mean*/,
                  double in_energy, bool is_concentrated) const override {
    return in_energy / (is_concentrated ? tuning::probe_discount : 1);
  }
  double of_one_degree(const Operator &op) const override {
    return std::sqrt(problem.comm.total(op.metrics.mass) / 2);
  }
  double true_error(const TrueErrors &measured) const override { return measured.total; }

  PerCell weigh_start(const System &system, const SegmentStart &start) override;
  Assessment weigh(System &system, const Attempt &attempt) override;
  PerCell weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                     const Allowance &allowance) const override;
  void before_change(const System &system, const Field &newest) override;
  void book_change(const MeshChange &change) override;

  Allowance expected(double from, double to) const override {
    return accounts.budget.expected(from, to);
  }
  Negligible negligible() const override;
  Stop stop_for(const Span &span, const Allowance &allowance, double amplification) const override;
  double first_step(double proposal, bool /*is_near_limit*/) override {
    return std::min(proposal, layer_time);
  }

  Indicated accept(const System &system, const Attempt &attempt, Limited limited,
                   Shortfalls &shortfalls) override;
  Standing standing() const override { return accounts.standing(); }
  void serialize(CellStore &store) override;

private:
  Size size_of(const Operator &op, const Measures &measures) const;

  const Case &settings;
  const Problem &problem;
  double modest_unknowns;
  EnergyAccounts accounts;

  std::optional<double> start_error; ///< until the segment's first step is accepted
  double layer_time = HUGE_VAL;      ///< in which a dear jump's layer grows over its first cells
  /// What the changes of the mesh have cost since the last step: now, and before the latest.
  struct Changes {
    Loss loss;
    double released = 0;
    double spurious = 0; ///< the energy that they leave in the old levels, which outlasts a step
  } changes, earlier_changes;
  Recovered before;

  // Of the attempt that was weighed last.
  StepErrors errors;
  double spurious = 0;
  Size size{};
  Allowance allowed{};
};

/// The amplitudes of data that cause a small part of an absolute tolerance in the energy norm, if
/// they act everywhere and all the time.
Negligible negligible_for(double tolerance, const Problem &problem);

} // namespace zzheat
