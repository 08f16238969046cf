#pragma once

#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/inspector.h>
#include <zzheat/input/case.h>

#include <cmath>

namespace zzheat {

/// The extent of a problem in space and time.
struct Extent {
  Communicator comm; ///< the ranks that share it
  int dim;
  double diameter, start, end;
  double usual = 0, spread = 1; ///< of the temperatures in a nonlinear problem's data

  /// Near this time, times that are closer than this are not told apart.
  double instant(double time) const;
  /// The longest of them in the run.
  double instant() const { return std::max(instant(start), instant(end)); }
  /// With enough digits to place it within the run.
  std::string text_of(double time) const;
};

/// A formula of the problem, ready to be evaluated and bounded. Where u is not given, and in
/// all bounds, the usual temperature stands for it.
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
  std::string complaint(const std::string &fault, const Point &point, double time,
                        std::optional<double> temperature = {}) const;

  bool depends_on_u() const { return response.has_value(); }
  /// The derivative by u; zero where it is not finite.
  void slopes(const Coordinates &points, int count, double time, Pack *values) const;
  /// The formula with its u.
  const Formula &whole() const { return response ? response->formula : formula; }
  /// Takes another formula for the same datum, and keeps what the survey has found.
  void replace(const Formula &other);

  /// The largest distance from `level`, but not so small that a millionth of it would be rounding.
  double peak() const {
    return std::max({highest - level, level - lowest, 1e-7 * std::abs(level)});
  }

  Formula formula;
  std::string origin;
  Inspector inspector;
  double dwell = HUGE_VAL;        ///< how long it stays near its peak, at the peak's place
  double lowest = 0, highest = 0; ///< as far as a search of its domain has found
  double level = 0;               ///< for a temperature the lowest, since its zero means nothing

private:
  struct Response {
    Formula formula;
    Evaluator value, slope;
  };
  Function(const Formula &given, std::string its_origin, const Extent &extent);
  void respond(const Coordinates &points, int count, double time, Pack *values) const;

  Evaluator evaluator;
  Extent extent;
  std::optional<Response> response;
};

} // namespace zzheat
