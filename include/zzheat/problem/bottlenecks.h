#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Where good conductors meet only in a vertex, or only there reach a given temperature, all heat
/// squeezes through it, and u goes as r^α with a small α. This finds α at each coarse vertex, as
/// for Kellogg's checkerboard of the same contrast; 1 elsewhere. It is empty if there are no such
/// places.
std::vector<double> find_bottlenecks(const Problem &problem);

} // namespace zzheat
