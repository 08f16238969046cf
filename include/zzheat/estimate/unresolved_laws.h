#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// Recovery finds the error of Kirchhoff's variable ∫k du, at the cell's mean k. Where k(U) falls
/// below that mean, the error of u is larger by their ratio. `energy` is the solution's, which the
/// error does not exceed.
void weigh_by_conductivity(const Discretization &d, const Step &step, const PerCell &energy,
                           Recovered &recovered);

/// A polynomial has no kink, so a front is ahead in one part of a cell and behind in another.
struct FrontErrors {
  FrontErrors(const Discretization &d, const Step &step);

  PerCell amplitude; ///< of the error in the temperature
  PerCell energy;    ///< squared, of that error
  PerCell reach;     ///< the volume over which it spreads
  double jerk = 0; ///< the time that the worst cell's temperature takes to change by its amplitude
};

/// Infinity in the cells that a front crosses, and else zero. Their parent would misplace it.
PerCell front_barrier(const Discretization &d, const Field &field);

} // namespace zzheat
