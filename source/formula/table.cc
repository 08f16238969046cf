#include <zzheat/formula/table.h>

#include <algorithm>
#include <cmath>

namespace zzheat {
namespace {

/// Calls `bound(from, to)` once for each run of lanes with the same interval.
template <typename Bound> Interval by_lane(const Interval &at, Bound bound) {
  Interval result{};
  std::array<double, 2> found{};
  for (int lane = 0; lane < lanes; ++lane) {
    if (lane == 0 || at.lower[lane] != at.lower[lane - 1] || at.upper[lane] != at.upper[lane - 1])
      found = bound(at.lower[lane], at.upper[lane]);
    result.lower[lane] = found[0];
    result.upper[lane] = found[1];
  }
  return result;
}

std::array<double, 2> including(const std::array<double, 2> &range, double value) {
  return {std::min(range[0], value), std::max(range[1], value)};
}

} // namespace

int Table::segment(double at, int guess) const {
  if (guess > 0 && guess < int(x.size()) && x[guess - 1] <= at && at < x[guess])
    return guess;
  return int(std::upper_bound(x.begin(), x.end(), at) - x.begin());
}

double Table::slope(int segment) const {
  return segment == 0 || segment == int(x.size()) || x[segment] == x[segment - 1]
             ? 0
             : (y[segment] - y[segment - 1]) / (x[segment] - x[segment - 1]);
}

bool Table::is_level() const {
  for (int s = 1; s < int(x.size()); ++s)
    if (slope(s) != 0)
      return false;
  return true;
}

double Table::value(double at, int segment) const {
  const int knot = std::max(segment - 1, 0);
  return std::isfinite(at) ? y[knot] + slope(segment) * (at - x[knot]) : NAN;
}

Interval Table::values(const Interval &at) const {
  return by_lane(at, [this](double from, double to) {
    auto range = including({(*this)(from), (*this)(from)}, (*this)(to));
    for (int knot = segment(from), end = segment(to); knot < end; ++knot)
      range = including(range, y[knot]);
    return range;
  });
}

Interval Table::slopes(const Interval &at) const {
  return by_lane(at, [this](double from, double to) {
    std::array<double, 2> range{slope(segment(from)), slope(segment(from))};
    for (int s = segment(from), last = segment(to); s <= last; ++s)
      range = including(range, slope(s));
    return range;
  });
}

Pack Table::bulge(const Interval &at) const {
  return by_lane(at,
                 [this](double from, double to) {
                   const double first = (*this)(from), last = (*this)(to);
                   std::array<double, 2> range{};
                   for (int knot = segment(from), end = segment(to); knot < end; ++knot)
                     range = including(
                         range, y[knot] - between(first, last, (x[knot] - from) / (to - from)));
                   return range;
                 })
      .magnitude();
}

// It is the slope of its integral, whose knots the search for switches finds.
Formula Table::in_steps() const {
  Table integral{{x[0]}, {0}};
  for (std::size_t i = 1, last = 0; i <= x.size(); ++i)
    if (i == x.size() || y[i] != y[last]) {
      const double to = i < x.size() ? x[i] : x.back() + 1e12 * (1 + x.back() - x[0]);
      integral.y.push_back(integral.y.back() + (y[last] - y[0]) * (to - x[last]));
      integral.x.push_back(to);
      last = i;
    }
  return y[0] + integral.of(Formula(Variable::t)).derivative(Variable::t);
}

Formula Table::of(const Formula &argument) const {
  Parameter copy;
  copy.table = std::make_shared<const Table>(*this);
  return Formula::make(Op::table, {argument}, copy);
}

} // namespace zzheat
