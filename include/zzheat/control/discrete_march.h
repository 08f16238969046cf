#pragma once

#include <zzheat/control/limits.h>
#include <zzheat/control/march.h>
#include <zzheat/control/solution.h>

namespace zzheat {

/// What the steady loop and the time loop share: a solution on a Discretization, and its last step.
class DiscreteMarch : public March {
public:
  /// Before the first step. It must outlive the march.
  void add(Follower &follower) { solution.followers.push_back(&follower); }

  Standing standing() const override { return solution.goal.standing(); }
  Frame frame(double time) override;
  std::vector<double> temperatures(const std::vector<Point> &points, double time) override;
  Overview overview(double time) const override;
  TrueErrors measure_error() override;
  void serialize(Snapshot &snapshot) override { serialize_solution(snapshot); }

protected:
  DiscreteMarch(const Setting &setting, Solution &solution)
      : March(setting.settings, setting.problem), limits(settings, problem, shortfalls),
        seconds(setting.seconds), solution(solution), meter(problem, setting.goal.traits.watch) {}

  /// Lets the goal weigh an attempt, and holds the mesh's errors to their allowance and the limits.
  Judged judge(const Attempt &attempt, double duration);
  /// Charges an accepted attempt to the goal, and keeps it for the output.
  StepReport conclude(const Attempt &attempt, Judged &&judged, Limited limited);
  /// Only keeps it for the output.
  StepReport show(const Attempt &attempt, CellErrors errors, const Indicated &indicated);

  CellStore serialize_solution(Snapshot &snapshot);

  Limits limits;
  CellErrors last_errors;
  Seconds &seconds;

private:
  const Discretization &d() const { return solution.system->d; }

  Solution &solution;
  Reconstruction last_step;
  ErrorMeter meter;
  std::vector<Point> located; ///< on the mesh after so many changes
  int located_on = -1;
  std::vector<PointWeights> weights;
};

} // namespace zzheat
