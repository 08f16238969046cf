#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// A step's sources less what it stores and conducts, without any term of the boundary: at the
/// boundary's nodes, the heat that flows out. It is not yet assembled.
Vector interior_residual(Discretization &d, const Step &step, const Negligible &negligible);

} // namespace zzheat
