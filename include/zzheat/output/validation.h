#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// What --validate prints: the cells, the volume, the groups of the mesh and the sections of the
/// case.
std::string describe(const Case &settings, const Problem &problem);

} // namespace zzheat
