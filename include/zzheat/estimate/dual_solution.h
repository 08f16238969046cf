#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

/// The response to one smooth source. By Galerkin orthogonality, an error's smooth part is at most
/// the sum over the cells of its energy times that of this solution's error. So corners and
/// contrasts get the weights that they need.
struct DualSolution {
  DualSolution() = default;
  explicit DualSolution(const System &system);

  PerCell influence;       ///< its error for a source of unit norm, in the energy norm
  Field field;             ///< roughly, the slowest mode
  double slowest_rate = 0; ///< of decay, of all that has no heat
};

/// A tiny factor of the mass for a steady dual problem, whose level may be fixed only by sources or
/// radiation that the operator does not hold.
double least_rate(const Operator &op, const Problem &problem);

/// How fast the errors within each cell's polynomials decay, at the least.
PerCell decay_rates(const Operator &op);

} // namespace zzheat
