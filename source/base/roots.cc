#include <zzheat/base/roots.h>

#include <boost/math/tools/toms748_solve.hpp>

#include <cmath>

namespace zzheat {

std::optional<double> root_of_increasing(const std::function<double(double)> &function, double step,
                                         double precision, double negligible) {
  const auto f = [&](double x) {
    const double value = function(x);
    return std::abs(value) <= negligible ? 0 : value;
  };
  double near = 0, at_near = f(0), far = std::copysign(step, -at_near);
  for (int tries = 0; tries < 60 && at_near != 0; ++tries, far *= 2) {
    const double at_far = f(far);
    if (!std::isfinite(at_near + at_far))
      return {};
    if (at_near * at_far < 0) {
      boost::uintmax_t most = 50;
      const auto is_narrow = [precision](double a, double b) {
        return std::abs(a - b) <= precision * std::abs(a);
      };
      const auto [a, b] = boost::math::tools::toms748_solve(
          f, std::min(near, far), std::max(near, far), std::min(at_near, at_far),
          std::max(at_near, at_far), is_narrow, most);
      return (a + b) / 2;
    }
    near = far;
    at_near = at_far;
  }
  return at_near == 0 ? std::optional(near) : std::nullopt;
}

} // namespace zzheat
