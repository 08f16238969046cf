#pragma once

#include <zzheat/goal/goal.h>

namespace zzheat {

/// Just after a jump, no mesh or step within reach has a small error in some norms. The tolerance
/// then returns gradually, and the run says so.
class JumpGrace {
public:
  explicit JumpGrace(const Problem &problem)
      : problem(problem), duration(tuning::grace * problem.horizon()) {}

  /// At the start of a segment, with its squared error.
  void open(const Discretization &d, double time, double error, bool can_meet_jumps);
  /// A jump has the same error on any mesh, so tiny cells count as they will a moment later.
  PerCell discounted(PerCell errors, const PerCell &decay_rates) const;
  /// The weight of a step's errors, which rises to 1.
  double weight(double time, double squared_tolerance) const;
  /// Treats this start and all later ones as jumps, if it would take all the unknowns that there
  /// are and still fail. Returns the step to try.
  double first_step(double proposal, bool is_near_limit);
  /// After a step whose estimate is `error`, not squared.
  void accept(double weight, double error, Shortfalls &shortfalls);
  void serialize(Record &record);

private:
  const Problem &problem;
  double duration;
  bool has_jump = false, has_given_up = false;
  double opened_at = 0, start_error = 0;
  double last_jump = -HUGE_VAL, error_after_jumps = 0;
};

} // namespace zzheat
