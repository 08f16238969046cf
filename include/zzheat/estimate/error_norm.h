#pragma once

#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/space_errors.h>

namespace zzheat {

/// The squared norm of a field's distance from a temperature; in a steady case, from its own mean.
double squared_size(NormKind kind, const Discretization &d, const Vector &field, double reference);

double squared_norm(NormKind kind, const Discretization &d, const Vector &field);

/// The elliptic estimator of a norm other than the energy's, on one mesh. It weighs each cell's
/// energy estimate as an error of the element's leading shape would have it. All errors are
/// squared.
class ErrorNorm {
public:
  ErrorNorm(Discretization &d, PatchRecovery &recovery, NormKind kind);

  /// Puts a step's errors into this norm; `stored` becomes their sum, as far as it matters at
  /// `time`.
  void weigh(SpaceErrors &errors, double time) const;
  /// From energies, with the stiffness of each cell's error. Without it they are the harm that data
  /// do:
  /// in the cell's weakest direction, and for no longer than the run.
  PerCell of_energies(PerCell energies, const PerCell &stiffness = {}) const;
  /// Of a field that swings within each cell. Without its energy, the finest swings are supposed.
  PerCell of_swings(const CellNorms &norms) const;
  double of_field(const Vector &field) const { return squared_norm(kind, d, field); }
  /// A bound on what the end of a step has of the time error in its middle.
  double at_end_of_step(const Vector &error, double step) const;
  /// Over all cells and ranks: their sum, or the largest.
  double combined(const PerCell &errors) const;

  /// How fast the errors within each cell's polynomials decay, at the least.
  PerCell decay_rates() const;
  /// Multiplies errors at a time by the part that still counts at the end, if only the end counts.
  PerCell faded(PerCell errors, double time) const;
  /// The same part, for a field that may be smooth.
  double survival(const Vector &field, double time) const;

  void carry(CellStore &store);

  const NormKind kind;

private:
  void solve_dual(PatchRecovery &recovery);
  double cell_weight(int cell, double stiffness) const;
  bool fades() const {
    return kind == NormKind::final_l2 && !d.problem.is_nonlinear && !d.problem.steady;
  }

  Discretization &d;
  PerCell influence;       ///< the error that a smooth source of unit norm has on this mesh, in the
                           ///< energy norm
  Vector slowest_mode;     ///< roughly; only where errors fade
  double slowest_rate = 0; ///< of decay, of all that has no heat
};

} // namespace zzheat
