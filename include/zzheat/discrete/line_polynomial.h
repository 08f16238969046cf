#pragma once

#include <zzheat/discrete/tensor_product.h>

#include <boost/container/small_vector.hpp>

#include <algorithm>
#include <cmath>

namespace zzheat {

using Places = boost::container::small_vector<double, 8>;

/// On [−½, ½].
struct LinePolynomial {
  double operator()(double x) const {
    double sum = 0;
    for (int k = degree; k >= 0; --k)
      sum = sum * x + coefficients[k];
    return sum;
  }
  LinePolynomial derivative() const {
    LinePolynomial result{degree - 1, {}};
    for (int k = 1; k <= degree; ++k)
      result.coefficients[k - 1] = k * coefficients[k];
    return result;
  }
  /// A bound on the distance from its value at 0.
  double reach() const {
    double sum = 0;
    for (int k = degree; k > 0; --k)
      sum = (sum + std::abs(coefficients[k])) / 2;
    return sum;
  }

  int degree;
  std::array<double, max_degree + 1> coefficients;
};

/// From the values at points of [0, 1] to the coefficients of (x − ½)^k.
Matrix powers_of(const std::vector<double> &points);

/// Newton's method, kept within an interval on which the polynomial is monotone and changes sign.
double root_between(const LinePolynomial &p, double low, double high);

/// The ends of the interval, and between them where the polynomial passes a level, in order.
template <typename Levels> Places crossings(LinePolynomial p, const Levels &levels) {
  Places found{-0.5, 0.5}, turns;
  const double middle = p.coefficients[0], reach = p.reach();
  for (const double level : levels) {
    if (!(std::abs(p.coefficients[0] = middle - level) < reach))
      continue;
    if (turns.empty())
      turns = crossings(p.derivative(), std::array{0.0});
    for (std::size_t i = 1; i < turns.size(); ++i)
      if ((p(turns[i - 1]) < 0) != (p(turns[i]) < 0))
        found.push_back(root_between(p, turns[i - 1], turns[i]));
  }
  std::sort(found.begin(), found.end());
  return found;
}

/// Where it is highest, and that value.
std::pair<double, double> summit_of(const LinePolynomial &p);

} // namespace zzheat
