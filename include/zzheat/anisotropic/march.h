#pragma once

#include <zzheat/control/march.h>

namespace zzheat::anisotropic {

/// The march of Micheletti and Perotto, on stretched linear triangles. Rank 0 does the work, and
/// tells the others its results.
std::unique_ptr<March> make_march(const Case &settings, const Problem &problem, const Plan &plan,
                                  Seconds &seconds);

} // namespace zzheat::anisotropic
