#pragma once

#include <zzheat/estimate/error_norm.h>
#include <zzheat/estimate/ledger.h>
#include <zzheat/estimate/lingering.h>
#include <zzheat/estimate/time_indicators.h>
#include <zzheat/space/mesh.h>

#include <utility>

namespace zzheat {

/// Follows a run's errors in a norm other than the energy's, from mesh to mesh.
class NormTracker {
public:
  NormTracker(const Problem &problem, NormKind kind)
      : problem(problem), kind(kind),
        lingering(problem.comm, problem.horizon(), kind == NormKind::maximum) {}

  void enter_mesh(Discretization &d, PatchRecovery &recovery) {
    on_mesh.emplace(d, recovery, kind);
  }
  const ErrorNorm &norm() const { return *on_mesh; }

  /// Before a change of the mesh: what each cell would leave behind.
  void foresee_change(const Recovered &recovered, const CellNorms &coarsening_loss);
  void book_change(const std::vector<Fate> &fates);

  /// Turns half the squared L² errors of an opening into this norm, and returns the part to refine
  /// for. A jump has the same largest error on any mesh, so tiny cells count as they will a moment
  /// later.
  PerCell open(Discretization &d, const PerCell &half_l2, double time);
  /// After a jump, the weight of a step's errors rises to 1 over a thousandth of the run.
  double relevance(double time, double squared_tolerance) const;
  /// Treats this opening, and all later ones, as jumps. False if it already does.
  bool give_up_openings() { return !std::exchange(has_given_up, true); }
  double opening_time() const { return opened_at; }
  double grace() const { return 1e-3 * problem.horizon(); }

  /// Puts a step's errors into the norm. Returns how much of its time error may be an echo of the
  /// start
  /// or of a change of the mesh.
  double convert(const Span &span, SpaceErrors &space, const TimeError &in_time,
                 StepErrors &errors) const;

  void accept(const Span &span);

  void carry(CellStore &store);

private:
  Lingering with_opening() const;
  double recent() const { return echo + (is_opening ? opening_error : 0); }

  const Problem &problem;
  NormKind kind;
  std::optional<ErrorNorm> on_mesh;
  Lingering lingering;
  double echo = 0;
  PerCell if_refined, if_coarsened, rates;
  PerCell opening;
  bool is_opening = false;
  bool has_jump = false, has_given_up = false;
  double opened_at = 0, opening_error = 0;
};

} // namespace zzheat
