#pragma once

#include <zzheat/base/stopwatch.h>
#include <zzheat/control/mesh_change.h>
#include <zzheat/control/meshing.h>
#include <zzheat/control/ray_control.h>
#include <zzheat/control/work.h>
#include <zzheat/estimate/heat_account.h>
#include <zzheat/goal/goal.h>
#include <zzheat/quantity/feedback.h>
#include <zzheat/quantity/follower.h>

namespace zzheat {

/// What one pass of a run works with.
struct Setting {
  const Case &settings;
  const Problem &problem;
  const Plan &plan;
  const Meshing &meshing;
  Goal &goal;
  Seconds &seconds;
  const std::vector<Quantity> &quantities;
};

/// The discrete solution on its mesh. It tells the goal and the followers of each new mesh.
class Solution {
public:
  Solution(const Setting &setting, Work &work)
      : problem(setting.problem), goal(setting.goal), seconds(setting.seconds),
        feedback(problem, setting.quantities), settings(setting.settings),
        quantities(setting.quantities), plan(setting.plan), meshing(setting.meshing), work(work) {}
  virtual ~Solution() = default;

  /// Solves from some levels, and estimates the error in space. A switch may end the step early.
  Attempt solve(const Reconstruction &from, const Span &span, int order,
                const Negligible &negligible, const Stop &stop,
                const SuddenChange *opening = nullptr);
  /// Starts on the first mesh.
  virtual void begin();
  /// Goes on to a mesh that need have nothing in common with the present one.
  virtual void replace_mesh(const std::function<Discretization::Ptr()> &make);
  /// Refines and coarsens to these levels, and transfers the solution.
  virtual void change_mesh(const std::vector<int> &targets);
  /// In a steady case.
  void change_degree(int degree);
  /// Infinity in the cells that a follower needs.
  PerCell coarsening_barrier() const;
  /// Between two steps. Reading takes the place of `begin`.
  virtual CellStore serialize(Snapshot &snapshot);

  const Problem &problem;
  std::unique_ptr<System> system;
  Reconstruction history; ///< the accepted levels
  HeatAccount heat;
  Goal &goal;
  Seconds &seconds;
  Feedback feedback;
  Rays rays = Rays::suffice; ///< at their last review
  std::vector<Follower *> followers;

protected:
  void start_on(Discretization::Ptr mesh);
  void leave_mesh();
  virtual void enter_mesh();
  /// Estimates the error in space.
  Attempt measure(Step step, const Negligible &negligible);
  /// True if the step must be solved again, with better view factors.
  bool lacks_rays(const Step &step);

  const Case &settings;
  const std::vector<Quantity> &quantities;
  Plan plan;
  const Meshing &meshing;
  Work &work;
};

} // namespace zzheat
