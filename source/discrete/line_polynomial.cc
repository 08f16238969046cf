#include <zzheat/discrete/line_polynomial.h>

namespace zzheat {

Matrix powers_of(const std::vector<double> &points) {
  const int n = int(points.size());
  Matrix result(n, n);
  for (int j = 0; j < n; ++j) {
    result(0, j) = 1;
    for (int m = 0; m < n; ++m) // times (x − x_m)/(x_j − x_m)
      for (int k = n - 1; k >= 0 && m != j; --k)
        result(k, j) = ((k > 0 ? result(k - 1, j) : 0) - (points[m] - 0.5) * result(k, j)) /
                       (points[j] - points[m]);
  }
  return result;
}

double root_between(const LinePolynomial &p, double low, double high) {
  const LinePolynomial slope = p.derivative();
  const bool rises = p(high) > p(low);
  double x = between(low, high, p(low) / (p(low) - p(high)));
  for (int iteration = 0; iteration < 60; ++iteration) {
    const double value = p(x), next = x - value / slope(x);
    if (value == 0 || std::abs(next - x) < 1e-15)
      break;
    ((value > 0) == rises ? high : low) = x;
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return x;
}

std::pair<double, double> summit_of(const LinePolynomial &p) {
  std::pair best(0.0, -HUGE_VAL);
  for (const double x : crossings(p.derivative(), std::array{0.0}))
    if (const double value = p(x); value > best.second)
      best = {x, value};
  return best;
}

} // namespace zzheat
