#pragma once

#include <zzheat/base/stopwatch.h>
#include <zzheat/control/mesh_change.h>
#include <zzheat/control/work.h>
#include <zzheat/estimate/heat_account.h>
#include <zzheat/goal/goal.h>
#include <zzheat/quantity/follower.h>

namespace zzheat {

/// The discrete solution on its mesh. It tells the goal and the followers of each new mesh.
class Solution {
public:
  Solution(const Case &settings, const Problem &problem, const Plan &plan, Goal &goal, Work &work,
           Seconds &seconds)
      : goal(goal), settings(settings), problem(problem), plan(plan), work(work), seconds(seconds) {
  }
  virtual ~Solution() = default;

  /// Solves from some levels, and estimates the error in space.
  Attempt solve(const Reconstruction &from, const Span &span, int order,
                const Negligible &negligible, const Stop &stop);
  /// Starts on a uniform mesh.
  virtual void begin(int refinements);
  /// Refines and coarsens to these levels, and transfers the solution.
  virtual void change_mesh(const std::vector<int> &targets);
  /// In a steady case.
  void change_degree(int degree);
  /// Infinity in the cells that a follower needs.
  PerCell coarsening_barrier() const;
  /// Between two steps. Reading takes the place of `begin`.
  virtual CellStore serialize(Snapshot &snapshot);

  std::unique_ptr<System> system;
  Reconstruction history; ///< the accepted levels
  HeatAccount heat;
  Goal &goal;
  std::vector<Follower *> followers;

protected:
  void leave_mesh();
  virtual void enter_mesh();
  /// Estimates the error in space.
  Attempt measure(Step step, const Negligible &negligible);

  const Case &settings;
  const Problem &problem;
  Plan plan;
  Work &work;
  Seconds &seconds;
};

} // namespace zzheat
