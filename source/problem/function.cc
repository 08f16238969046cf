#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/function.h>

#include <cmath>
#include <limits>

namespace zzheat {

double Extent::instant() const {
  return 16 * std::numeric_limits<double>::epsilon() * std::max(std::abs(start), std::abs(end));
}

Function::Function(const Datum &datum, const Extent &extent)
    : formula(datum.formula), origin(datum.origin), inspector(formula), evaluator(formula),
      extent(extent) {}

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
  evaluator.evaluate(points, count, time, values);
  if (all_finite(values, count))
    return;
  for (int i = 0; i < count; ++i) {
    const PackPoint point{points[0][i], points[1][i], points[2][i]};
    values[i] = (*this)(point, time);
    for (int lane = 0; lane < lanes; ++lane)
      if (!std::isfinite(values[i][lane])) {
        parallel::defer_failure(complaint("is not a finite number", lane_of(point, lane), time));
        values[i][lane] = 0;
      }
  }
}

std::string Function::complaint(const std::string &fault, const Point &point, double time) const {
  return origin + ": " + fault +
         (formula.varies_in_space() ? " at " + to_text(point, extent.dim) : "") +
         (formula.varies_in_time() ? " when t = " + to_text(time) : "");
}

} // namespace zzheat
