#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// A source or a transfer coefficient that jumps so as to push u back may hold it at the jump,
/// where the equation has no solution but the limit of steep ramps. This replaces such jumps by
/// ramps far narrower than the tolerance. By the comparison principle, u changes by half a ramp at
/// most.
void ramp_obstacles(Case &settings, Problem &problem);

} // namespace zzheat
