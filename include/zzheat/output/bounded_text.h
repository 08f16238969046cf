#pragma once

#include <zzheat/quantity/result.h>

namespace zzheat {

/// As in "86.35 ± 0.05", with no more digits than the bar supports. The bar is rounded up, and
/// covers the rounding of the value too. It gets another digit rather than exceed a tolerance that
/// it meets.
std::string to_text(Bounded number, double tolerance = NAN);

} // namespace zzheat
