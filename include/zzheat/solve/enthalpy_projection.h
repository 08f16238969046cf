#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

/// A projection of the temperature would move a front, and with it latent heat, for good. These
/// correct a field so that its enthalpy has the same moments as that of the original.
void match_enthalpy(System &system, const CellField &original, Field &field);
/// The original is the initial value, of which `projected` is the projection on each cell.
void match_initial_enthalpy(System &system, const CellField &projected, Field &field);

} // namespace zzheat
