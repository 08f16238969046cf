#pragma once

#include <zzheat/formula/formula.h>

namespace zzheat {

/// Merges a sum, difference or product into the next one, where nothing else needs it: one pass
/// over memory does both, with the same rounding. The merged line has three arguments, and the
/// other becomes a constant.
void fuse(Listing &listing);

inline bool is_fused(const Listing::Line &line) {
  return line.op != Op::select && line.arguments[2] >= 0;
}

void apply_fused(const Listing::Line &line, const std::array<Operand, 3> &in, Pack *out, int count);

} // namespace zzheat
