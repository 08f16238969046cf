#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The squared error of the elements in each cell, in the energy norm. An empty one stands for the
/// discretization's own recovery.
using Estimator = std::function<PerCell(
    const Equation &, const Step &, const std::vector<FaceEvidence> &boundary, const Negligible &)>;
Estimator estimator_of(EstimatorKind kind);

/// The integral over each cell of (source + ∇·(k ∇U) − ∂(enthalpy)/∂t)².
PerCell cell_residuals(const Equation &equation, const Step &step, const Negligible &negligible);

/// The classical estimator: each cell's residual, the jumps of the flux, and its mismatch on the
/// boundary. The weights follow each cell's own conductivity.
PerCell residual_estimate(const Equation &equation, const Step &step,
                          const std::vector<FaceEvidence> &boundary, const Negligible &negligible);

/// Recovery by averaging the gradient at each node over the cells of one material.
PerCell averaging_indicator(const Discretization &d, const Operator &op, const Field &field);

} // namespace zzheat
