#pragma once

#include <zzheat/discrete/archive.h>

namespace zzheat {

/// For nodal values, one direction after another.
Halving::Ptr tensor_halving(int dim, int degree, Resampling rule);

} // namespace zzheat
