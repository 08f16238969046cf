#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The error of the time scheme in one step. All numbers are squared errors in the energy norm.
struct TimeIndicators {
  double local = 0;  ///< what this step adds by itself; τθ² for the paper's indicators
  double spent = 0;  ///< the time integral of the error's energy over the step
  double stored = 0; ///< half the error's squared L² norm at the step's end
  double data = 0;   ///< τβ²
  Field propagated;  ///< what the next step's indicator needs from this one; may be empty
  Field own, whole;  ///< the error that this step adds, and that with the earlier ones
};

/// With P the polynomial through the levels' enthalpies, the error η = H(u) − P obeys
/// η' = ∇·k∇u + source − P'. A backward Euler step of this within the step gives the step's own
/// error, and a second one propagates the old error with it, unless that is null.
/// `feels_temperatures` makes the solves accurate enough for a weaker norm than the energy's.
/// Throws NoConvergence.
TimeIndicators residual_indicator(System &system, const Step &step, const Field *propagated,
                                  const Negligible &negligible, bool feels_temperatures);

} // namespace zzheat
