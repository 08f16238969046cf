#pragma once

#include <zzheat/simplex/simplex_operator.h>

namespace zzheat {

/// Zienkiewicz-Zhu recovery on patches of two cells. The recovered flux has no jump of its normal
/// part across their face and, within one material, none of its divergence. The first sees the
/// error at odd degree, the second at even degree.
Recovered recover_flux(const SimplexOperator &op, const Field &field,
                       const std::vector<FaceEvidence> &boundary);

/// The squared energy that goes with the jumps of the normal flux alone.
PerCell flux_jump_errors(const SimplexOperator &op, const Field &field);

} // namespace zzheat
