#pragma once

#include <zzheat/estimate/time_indicators.h>

namespace zzheat {

/// The time indicators of Lakkis and Pryer, in discrete dual norms. They propagate ∂U/∂t.
class DualNorms {
public:
  explicit DualNorms(System &system);

  /// θ or θ̃, and β.
  TimeIndicators indicator(TimeIndicatorKind kind, const Step &step, const Field &propagated,
                           const Negligible &negligible);
  /// The squared energy of the solution of A ψ = load, with ψ as given on the boundary.
  double squared_norm(const Linearization::Ptr &matrices, const Load &load, Field psi);
  void serialize(CellStore &store) { solver.serialize(store, "dual solver", system.equation); }

private:
  System &system;
  Factors factors;
  LinearSolver solver;
};

} // namespace zzheat
