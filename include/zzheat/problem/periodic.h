#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Finds the motion between the boundaries of each periodic pair, and joins them as a perfect
/// contact would. Throws InputError.
void join_periodic_boundaries(const Case &settings, Problem &problem);

} // namespace zzheat
