#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The response to one smooth source. By Galerkin orthogonality, an error's smooth part is at most
/// the sum over the cells of its energy times that of this solution's error. So corners and
/// contrasts get the weights that they need.
struct DualSolution {
  DualSolution() = default;
  explicit DualSolution(const System &system) : DualSolution(system, system.d.problem.horizon()) {}
  /// For errors that gather so long; infinite for a steady state.
  DualSolution(const System &system, double horizon);

  PerCell influence;       ///< its error for a source of unit norm, in the energy norm
  Field field;             ///< roughly, the slowest mode
  double slowest_rate = 0; ///< of decay, of all that has no heat
};

/// A tiny factor of the mass for a steady dual problem, whose level may be fixed only by sources or
/// radiation that the operator does not hold.
double least_rate(const Operator &op, const Problem &problem);

/// Half the squared L² error of a steady solution, weighted by the capacity, by the cells that
/// cause it.
PerCell stored_error_of_steady(const System &system, const Step &step);

/// How fast the errors within each cell's polynomials decay, at the least.
PerCell decay_rates(const Operator &op);

} // namespace zzheat
