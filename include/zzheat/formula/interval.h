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
Interval enclose(Op op, const Parameter &parameter, const Interval &a, const Interval &b,
                 const Interval &c);

inline Interval range_of(const Pack *values, int count) {
  Interval range{values[0], values[0]};
  for (int i = 1; i < count; ++i)
    range = {min(range.lower, values[i]), max(range.upper, values[i])};
  return range;
}

} // namespace zzheat
