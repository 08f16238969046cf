#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// These turn the sections of a case into functions. A manufactured solution supplies what it
/// derives.
Material make_material(const Problem &problem, const Case &c, int material);
Boundary make_boundary(const Problem &problem, const Case &c, const BoundarySection &section,
                       int boundary);

} // namespace zzheat
