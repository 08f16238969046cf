#pragma once

#include <zzheat/formula/formula.h>

namespace zzheat {

/// The formula in the form that is quickest at several times: in each product, the factors that do
/// not depend on time become one. `Op::chain` loses its guards, so it may have more gaps.
Formula regrouped_by_time(const Formula &formula);

} // namespace zzheat
