#pragma once

#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/inspector.h>
#include <zzheat/input/case.h>

#include <cmath>

namespace zzheat {

/// The extent of a problem in space and time.
struct Extent {
  int dim;
  double diameter, start, end;

  /// Times closer than this are not told apart.
  double instant() const;
};

/// A formula of the problem, ready to be evaluated and bounded.
class Function {
public:
  Function(const Datum &datum, const Extent &extent);

  /// Where the formula has a removable gap, such as sin(r)/r at r = 0, it is taken next to the
  /// point. A value that is still not finite becomes zero, and a deferred failure of the run.
  void evaluate(const Coordinates &points, int count, double time, Pack *values) const;
  /// As above, but a value that is not finite is left to the caller.
  Pack operator()(const PackPoint &point, double time) const;
  double operator()(const Point &point, double time) const {
    return (*this)(broadcast(point), time)[0];
  }

  /// "origin: fault at (x, y) when t = ...".
  std::string complaint(const std::string &fault, const Point &point, double time) const;

  double peak() const { return std::max(highest, -lowest); }

  Formula formula;
  std::string origin;
  Inspector inspector;
  double dwell = HUGE_VAL;        ///< how long it stays near its peak, at the peak's place
  double lowest = 0, highest = 0; ///< as far as a search of its domain has found

private:
  Evaluator evaluator;
  Extent extent;
};

} // namespace zzheat
