#pragma once

#include <zzheat/control/solution.h>
#include <zzheat/equation/relaxation.h>
#include <zzheat/estimate/dual_norms.h>

namespace zzheat {

/// A solution in time: it also has the start of a segment, the error of the time scheme, and books
/// what a change of the mesh costs. An attempt changes nothing that the next one starts from.
class TransientSolution final : public Solution {
public:
  using Solution::Solution;

  void begin() override;
  /// Forgets all levels but the last, since the data may jump there.
  void open_segment();
  Attempt attempt(const Span &span, const Negligible &negligible, const Stop &stop);
  /// Finds how the solution relaxes from the start of this segment, to be accurate at these times.
  /// `ages` are as in Relaxation; `earlier` is the last one on this mesh, or null.
  Relaxation relax(std::vector<double> holds, std::vector<double> ages, double accuracy,
                   const Relaxation *earlier);
  /// An exponential step, which need not begin at the last level unless it is to be accepted.
  Attempt attempt(const Span &span, const std::shared_ptr<const Relaxation> &relaxation);
  /// Adds the heats of an exponential step.
  void balance(Attempt &attempt);
  void accept(Attempt &attempt);
  /// Before the first step, the initial value is projected anew; later, the levels are transferred.
  void change_mesh(const std::vector<int> &wanted) override;
  /// Until a step is accepted, each new mesh takes the levels from the one that had the last step.
  void replace_mesh(const std::function<Discretization::Ptr()> &make) override;
  /// After that, where a step's coarsening error lies; else zeros.
  PerCell lost_by_cell(double step) const;
  CellStore serialize(Snapshot &snapshot) override;

  double time() const { return history.levels[0].time; }

  std::optional<SegmentStart> start; ///< nothing within a segment
  PerCell start_errors;              ///< as the goal has weighed them

private:
  void enter_mesh() override;
  void project_initial_value();
  /// These two also find the initial error.
  std::shared_ptr<const Field> projected_field();
  std::shared_ptr<const Field> steady_field();
  int order_for(const Span &span) const;
  History moving();
  void take_from_old_mesh();
  void book(MeshChange change);

  std::optional<DualNorms> dual_norms;
  Field propagated;      ///< by the time indicator
  PerCell initial_error; ///< until the first step is accepted
  std::optional<OldMesh> old_mesh;
  std::array<PerCell, 3> lost; ///< from that, as in MeshChange
};

} // namespace zzheat
