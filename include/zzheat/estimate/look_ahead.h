#pragma once

#include <zzheat/solve/discretization.h>

namespace zzheat {

/// The ε² that the source and the heat flux at some time would cause on this mesh, read from their
/// highest Legendre modes without a solve. Its shape is reliable, its size only within a factor.
struct Demand {
  Demand(Discretization &d, double time, const Negligible &negligible);

  PerCell error;
  double strength = 0; ///< a squared norm of the data

  /// Whether the problem has a source or flux whose shape can change.
  static bool can_move(const Problem &problem);
};

} // namespace zzheat
