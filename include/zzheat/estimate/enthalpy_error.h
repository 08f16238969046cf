#pragma once

#include <zzheat/estimate/time_indicators.h>

namespace zzheat {

/// The time indicator of a nonlinear case. With P the polynomial through the levels' enthalpies,
/// the error η = H(u) − P obeys η' = ∇·k∇u + source − P'. A backward Euler step of this within
/// the step gives the step's own error. A second takes that and the old error to the
/// step's end. It carries u − U there, of which the next step takes the heat H(u) − H(U): heat
/// persists where a temperature does not. Throws NoConvergence.
TimeError enthalpy_indicator(Discretization &d, const Step &step, const Vector &carried,
                             const Negligible &negligible);

} // namespace zzheat
