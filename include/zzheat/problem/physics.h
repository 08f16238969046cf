#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// These turn the sections of a case into functions. A manufactured solution supplies what it
/// derives.
Material make_material(const Case &c, const MaterialSection &own, const Support &cells,
                       const Extent &extent);
Boundary make_boundary(const Case &c, const BoundarySection &section, const Extent &extent);

} // namespace zzheat
