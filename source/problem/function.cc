#include <zzheat/base/text.h>
#include <zzheat/formula/tabulation.h>
#include <zzheat/problem/function.h>

#include <cmath>
#include <limits>

namespace zzheat {

double Extent::instant(double time) const {
  return 16 * std::numeric_limits<double>::epsilon() *
         std::max(std::abs(time), 1e-6 * (end - start));
}

std::string Extent::text_of(double time) const {
  return to_text(time, 6 + shared_digits(time, start));
}

Function::Function(const Datum &datum, const Extent &extent)
    : Function(tabulated(datum.formula, extent.start, extent.end), datum.origin, extent) {}

Function::Function(const Formula &given, std::string its_origin, const Extent &extent)
    : formula(given.with(Variable::u, extent.usual)), origin(std::move(its_origin)),
      inspector(formula), evaluator(formula), extent(extent) {
  if (given.depends_on_u())
    response = {given, Evaluator(given), Evaluator(given.derivative(Variable::u))};
}

void Function::replace(const Formula &other) {
  Function next({other, origin}, extent);
  std::tie(next.dwell, next.lowest, next.highest) = std::tie(dwell, lowest, highest);
  *this = std::move(next);
}

void Function::respond(const Coordinates &points, int count, double time, Pack *values) const {
  response->value.evaluate(points, count, time, values);
  if (all_finite(values, count))
    return;
  for (int i = 0; i < count; ++i)
    for (int lane = 0; lane < lanes; ++lane)
      if (!std::isfinite(values[i][lane])) {
        extent.comm.defer_failure(complaint(
            "is not a finite number", lane_of({points[0][i], points[1][i], points[2][i]}, lane),
            time, points[3][i][lane]));
        values[i][lane] = 0;
      }
}

void Function::slopes(const Coordinates &points, int count, double time, Pack *values) const {
  if (response)
    response->slope.evaluate(points, count, time, values);
  for (int i = 0; i < count; ++i)
    values[i] = response ? (0 * values[i] == Pack{} ? values[i] : Pack{}) : Pack{};
}

Pack Function::operator()(const PackPoint &point, double time) const {
  Pack value;
  evaluator.evaluate({&point[0], &point[1], &point[2]}, 1, time, &value);
  const Point nudge{1e-12, 0.7e-12, 0.4e-12};
  for (int signs = 0; signs < 16 && !all_finite(&value); ++signs) {
    const auto sign = [signs](int bit) { return (signs >> bit & 1) == 0 ? 1 : -1; };
    PackPoint near = point;
    for (int d = 0; d < extent.dim; ++d)
      near[d] += sign(d) * nudge[d] * (extent.diameter + abs(point[d]));
    Pack other;
    evaluator.evaluate({&near[0], &near[1], &near[2]}, 1, time + sign(3) * extent.instant(),
                       &other);
    value = 0 * value == Pack{} ? value : other;
  }
  return value;
}

void Function::evaluate(const Coordinates &points, int count, double time, Pack *values) const {
  if (response && points[3] != nullptr)
    return respond(points, count, time, values);
  evaluator.evaluate(points, count, time, values);
  if (all_finite(values, count))
    return;
  for (int i = 0; i < count; ++i) {
    const PackPoint point{points[0][i], points[1][i], points[2][i]};
    values[i] = (*this)(point, time);
    for (int lane = 0; lane < lanes; ++lane)
      if (!std::isfinite(values[i][lane])) {
        extent.comm.defer_failure(complaint("is not a finite number", lane_of(point, lane), time));
        values[i][lane] = 0;
      }
  }
}

std::string Function::complaint(const std::string &fault, const Point &point, double time,
                                std::optional<double> temperature) const {
  return origin + ": " + fault +
         (formula.varies_in_space() ? " at " + to_text(point, extent.dim) : "") +
         (formula.varies_in_time() ? " when t = " + extent.text_of(time) : "") +
         (response ? " for u = " + to_text(temperature.value_or(extent.usual)) : "");
}

} // namespace zzheat
