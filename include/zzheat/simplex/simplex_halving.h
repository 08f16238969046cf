#pragma once

#include <zzheat/discrete/archive.h>
#include <zzheat/simplex/element.h>

namespace zzheat {

/// For nodal values, through one bisection.
Halving::Ptr simplex_halving(const SimplexElement &element, Resampling rule);

} // namespace zzheat
