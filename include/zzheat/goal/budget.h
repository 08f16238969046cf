#pragma once

#include <zzheat/goal/solution_norm.h>

namespace zzheat {

/// One budget of squared errors in the energy norm, for the whole run. It is credited as time
/// passes and as the solution's norm grows; each step gets its own credit and a part of the
/// savings.
class Budget {
public:
  Budget(const Case &settings, const Plan &plan);

  /// Moves most of the budget to the start, or back. After a sudden start, half the error costs
  /// four times the unknowns, while the rest of the run gets its accuracy cheaply.
  void favour_start(bool favours);

  Allowance allowance(double from, double to, const Size &size) const {
    return allowance(from, to, norm.after(to - from, size));
  }
  /// Before the solve.
  Allowance expected(double from, double to) const {
    return allowance(from, to, norm.expected(to - from));
  }

  /// What the steps may take of an amount.
  double for_steps(double amount) const { return square(step_aim) * amount; }

  struct Charges {
    double for_good; ///< by the step, the start and the changes of the mesh
    double changes;  ///< the last of those
    double stored;   ///< replaces the last one
  };
  void spend(double step, const Size &size, const Charges &charges);
  void serialize(Record &record);

  SolutionNorm norm;

private:
  using Totals = SolutionNorm::Totals;
  double credit(double when, const Totals &at) const;
  double even_share(double step, const Totals &after) const;
  Allowance allowance(double from, double to, const Totals &after) const;

  const TimeSettings &time;
  const AccuracySettings &accuracy;
  bool space_banks;
  double planned_aim, aim, step_aim, space_share;
  struct Shares {
    double space, time, coarsening;
  } shares; ///< of an even allowance
  double up_front = tuning::up_front;
  double spent = 0, changes = 0, stored = 0;
  int steps = 0;
};

} // namespace zzheat
