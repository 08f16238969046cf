#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The classical estimator, squared and in the energy norm: each cell's residual, the jumps of the
/// flux, and its mismatch on the boundary. The weights follow each cell's own conductivity.
PerCell residual_estimate(const Equation &equation, const Step &step,
                          const std::vector<FaceEvidence> &boundary, const Negligible &negligible);

/// Recovery by averaging the gradient at each node over the cells of one material.
PerCell averaging_indicator(const Discretization &d, const Operator &op, const Field &field);

} // namespace zzheat
