#pragma once

#include <zzheat/estimate/recovery.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The classical estimator, squared and in the energy norm: each cell's residual, the jumps of the
/// flux, and its mismatch on the boundary. The weights follow each cell's own conductivity.
PerCell residual_estimate(Discretization &d, const Step &step,
                          const std::vector<FaceEvidence> &boundary, const Negligible &negligible);

} // namespace zzheat
