#pragma once

#include <zzheat/input/case.h>

#include <cmath>

namespace zzheat {

/// A value and its error bar. Either is not a number where it is not known.
struct Bounded {
  double value = NAN, error = NAN;
};

/// What a run has found of one quantity or probe.
struct QuantityResult {
  std::string name;
  QuantityKind kind;
  bool is_probe;
  Bounded now, lowest, highest; ///< an extreme of an infinite flow is infinite
  double lowest_time, highest_time;
  double tolerance;         ///< not a number if there is none
  double worst, worst_time; ///< the largest bar at the times at which a tolerance holds
  std::optional<Point> place;

  bool is_missed() const { return !std::isnan(tolerance) && !(worst <= tolerance); }
};

/// All quantities at one time.
struct QuantityRow {
  double time;
  std::vector<Bounded> values;
};

} // namespace zzheat
