#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/equation/relaxation.h>
#include <zzheat/quantity/feedback.h>
#include <zzheat/quantity/trajectory.h>
#include <zzheat/solve/transfer.h>

namespace zzheat {

/// The degrees that the richer companion has more. A tetrahedron's matrices are dense, so that two
/// would cost it ten times as much as the solution.
inline int degrees_beyond(const Problem &problem) {
  return problem.dim == 3 && problem.mesh.shape == CellShape::simplex ? 1 : 2;
}

/// Whether the estimates of an exponential step cost about as much as a solve.
inline bool has_dear_estimates(const Space &space) { return space.numbering.global_count > 50'000; }

/// A second solution of the whole problem, on the same meshes, that is better in one respect. It
/// carries its own history, so its distance from the solution includes all earlier errors.
class Companion {
public:
  struct Refinement {
    std::string name;
    int more_degrees;
    bool halves_steps;
  };

  /// Where the steps end into which it divides the first step of a segment.
  inline static const std::vector<double> opening_parts{1e-4, 3e-4, 1e-3, 3e-3, 0.01,
                                                        0.03, 0.08, 0.2,  0.5,  1};

  /// `accuracy` is the tolerance as a part of the solution.
  Companion(Refinement how, const Problem &problem, const std::vector<Quantity> &quantities,
            Negligible negligible, const double &accuracy)
      : trajectory(quantities), how(std::move(how)), negligible(negligible), accuracy(accuracy),
        has_only_points(
            std::all_of(quantities.begin(), quantities.end(),
                        [](const Quantity &q) { return q.kind == QuantityKind::temperature; })),
        feedback(problem, quantities) {}

  void leave_mesh();
  /// Takes the step that the solution on `leader` has taken. Throws NoConvergence.
  void follow(const System &leader, const Attempt &attempt, const std::vector<Unbounded> &infinite);
  void serialize(CellStore &store, const System &leader);

  const Discretization &d() const { return system->d; }
  const Operator &op() const { return *system->op; }

  Trajectory trajectory;
  std::optional<SpaceIndicators> indicators; ///< of its last step, if it has a higher degree
  CellErrors errors;                         ///< the same in the energy norm
  /// Of a richer one, if it has only kept up with an exponential step, and has no values for it.
  /// On a large mesh they are dear, and long before a time that holds the modes' error hides them.
  bool is_idle = false;
  Load residual; ///< what the solver has left of a steady one

private:
  void enter_mesh(const System &leader);
  void begin();
  void open_segment(double time, const std::vector<Unbounded> &infinite);
  /// In these parts of the span, and in those of an opening after one of its own switches trips.
  void cover(Span span, const std::vector<double> &parts, int order);
  /// Of the solver's error in a step of this order.
  double reduction(int order) const;
  /// The leader's field, plus the trend of the distance from it.
  Field guess_at(double time) const;
  void advance(const Span &span, int order, int halvings_left);
  /// With more degrees it finds its own relaxation, and else takes the rough one of the leader.
  void relax(const Step &leading, bool opens);
  bool may_idle(const Step &leading) const;
  Relaxation rough_one(Relaxation theirs);
  Relaxation richer_one(const Step &leading);
  /// Estimates the error of a step that it has taken, and keeps it for the quantities.
  void record(const Step &step);
  History moving() { return {history, nothing, Transfer::projection, reference, false, true}; }

  Refinement how;
  Negligible negligible;
  const double &accuracy;
  bool has_only_points;
  Feedback feedback;
  std::optional<SuddenChange> opening; ///< until the first step of its segment
  std::unique_ptr<System> system;      ///< null from a change of the mesh until the next step
  Reconstruction history;
  std::shared_ptr<Relaxation> relaxation; ///< until it ends
  std::optional<KeptHistory> kept;
  const Step *guide = nullptr; ///< while it follows a step within a segment
  Field nothing;
  double reference = 0; ///< the temperature from which a transfer measures the heat
};

} // namespace zzheat
