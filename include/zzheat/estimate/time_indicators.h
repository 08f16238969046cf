#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The error of the time scheme in one step. All numbers are squared errors.
struct TimeError {
  double local = 0;  ///< what this step adds by itself; τθ² for the paper's indicators
  double spent = 0;  ///< the time integral of the error's energy over the step
  double stored = 0; ///< half the error's squared L² norm at the step's end
  double data = 0;   ///< τβ²
  Vector carried;    ///< what the next step's indicator needs from this one; may be empty
  Vector own;        ///< where asked for, the error field that this step adds by itself
  Vector whole;      ///< where asked for, the error field with what earlier steps have left
};

/// Marches the error equation M e' + A e = R by one backward Euler step, where R is the residual
/// of the reconstruction in the middle of the step. It carries e. `keeps_own` also makes the solves
/// accurate enough for a weaker norm.
TimeError residual_indicator(Discretization &d, const Step &step, const Vector &carried,
                             const Negligible &negligible, bool keeps_own = false);

/// The indicators of Lakkis and Pryer, in discrete dual norms. They carry ∂U/∂t.
class DualNorms {
public:
  explicit DualNorms(Discretization &d);

  /// θ or θ̃, and β.
  TimeError indicator(TimeIndicatorKind kind, const Step &step, const Vector &carried,
                      const Negligible &negligible);
  /// The squared energy of the solution of A ψ = load, with ψ as given on the boundary.
  double squared_norm(Vector load, Vector psi);

  void carry(CellStore &store);

private:
  Discretization &d;
  Factors factors;
  Solver solver;
};

} // namespace zzheat
