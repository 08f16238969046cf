#pragma once

#include <zzheat/formula/operation.h>

/// Within a few units of rounding, and quicker than the library's. `out` may be the argument's row.
namespace zzheat {

/// Zero where the result would be subnormal.
void exponentials(Operand argument, Pack *out, int count);
void hyperbolic_tangents(Operand argument, Pack *out, int count);

} // namespace zzheat
