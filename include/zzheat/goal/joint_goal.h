#pragma once

#include <zzheat/goal/quantity_goal.h>

namespace zzheat {

/// The tolerance of a norm, and those of the quantities beside it. The norm keeps its allowances
/// and its estimate, and the quantities' errors are added in its units.
class JointGoal final : public Goal {
public:
  JointGoal(std::unique_ptr<Goal> of_norm, std::unique_ptr<QuantityGoal> of_quantities);

  std::vector<std::string> warnings() const override { return norm->warnings(); }
  double forecast(const System &system, const Field &field, double mean, double in_energy,
                  bool is_concentrated) const override {
    return norm->forecast(system, field, mean, in_energy, is_concentrated);
  }
  double of_one_degree(const Operator &op) const override { return norm->of_one_degree(op); }
  double true_error(const TrueErrors &errors) const override { return norm->true_error(errors); }

  void enter_mesh(System &system) override { norm->enter_mesh(system); }
  PerCell weigh_start(const System &system, const SegmentStart &start) override;
  Assessment weigh(System &system, const Attempt &attempt) override;
  PerCell weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                     const Allowance &allowance) const override;
  PerCell weigh_foreseen(const Operator &op, PerCell energies, double time) const override {
    return norm->weigh_foreseen(op, std::move(energies), time);
  }
  void before_change(const System &system, const Field &newest) override {
    norm->before_change(system, newest);
  }
  void book_change(const MeshChange &change) override {
    norm->book_change(change);
    quantities->book_change(change);
  }

  Allowance expected(double from, double to) const override { return norm->expected(from, to); }
  Stop stop_for(const Span &span, const Allowance &allowance, double amplification) const override;
  double first_step(double proposal, bool is_near_limit) override {
    return norm->first_step(proposal, is_near_limit);
  }

  Indicated accept(const System &system, const Attempt &attempt, Limited limited,
                   Shortfalls &shortfalls) override;
  Standing standing() const override { return norm->standing(); }
  std::optional<std::string> correct(Plan &plan) const override {
    return quantities->correct(plan);
  }
  void serialize(CellStore &store) override;

private:
  /// The factor with which the quantities' errors, combined as the norm's are, give their sum.
  double conversion(const Communicator &comm, const PerCell &errors) const;

  std::unique_ptr<Goal> norm;
  std::unique_ptr<QuantityGoal> quantities;
  double last_conversion = 1;
};

} // namespace zzheat
