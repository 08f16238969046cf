#pragma once

#include <zzheat/formula/formula.h>
#include <zzheat/formula/interval.h>

#include <vector>

namespace zzheat {

/// A piecewise linear function that is constant beyond its ends. Segment s lies between the knots
/// s − 1 and s.
struct Table {
  std::vector<double> x, y; ///< x increases
  bool jumps = false;       ///< where two knots have the same x

  /// `guess` is tried first.
  int segment(double at, int guess = 0) const;
  double slope(int segment) const;
  /// Whether it changes only by jumps.
  bool is_level() const;
  double value(double at, int segment) const;
  double operator()(double at) const { return value(at, segment(at)); }

  Interval values(const Interval &at) const;
  Interval slopes(const Interval &at) const;
  /// The largest distance from the chord over an interval.
  Pack bulge(const Interval &at) const;

  /// The table as a formula, which owns a copy of it.
  Formula of(const Formula &argument) const;
  /// A formula in t that keeps each value until the next knot.
  Formula in_steps() const;
};

} // namespace zzheat
