#pragma once

#include <zzheat/formula/operation.h>

namespace zzheat {

/// One interval in each lane.
struct Interval {
  Pack lower, upper;

  Pack width() const { return upper - lower; }
  Pack magnitude() const { return max(upper, -lower); }
};

/// Bounds are clipped to this size, so that their products stay finite.
inline constexpr double interval_limit = 1e150;

/// Bounds an operation over intervals, up to rounding. A comparison whose sides only touch counts
/// as decided. Near a pole the bound is large but finite.
Interval enclose(Op op, double parameter, const Interval &a, const Interval &b, const Interval &c);

} // namespace zzheat
