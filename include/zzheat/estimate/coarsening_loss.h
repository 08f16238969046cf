#pragma once

#include <zzheat/space/space.h>

namespace zzheat {

/// What each family would lose if it were coarsened, before the mesh changes: the field less its
/// restriction to the parent, prolonged back. It is zero in cells that belong to no family.
CellField coarsening_loss(const Space &space, const Vector &field, Transfer restriction);

/// Sums per cell values over each family.
std::vector<double> by_families(const Cells &cells, const PerCell &values);

} // namespace zzheat
