#include <zzheat/base/errors.h>
#include <zzheat/base/pack.h>
#include <zzheat/base/roots.h>
#include <zzheat/discrete/polynomials.h>
#include <zzheat/solve/fixed_point.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace zzheat {
namespace {

using Numbers = std::vector<double>;

class Broyden {
public:
  Broyden(const std::function<FixedPointImage(const Numbers &)> &map, Numbers first,
          Numbers &slopes)
      : map(map), n(int(first.size())), x(std::move(first)), slopes(slopes) {
    evaluate();
  }

  bool solve(double accuracy) {
    constexpr int most_rounds = 40, rounds_per_matrix = 8;
    for (int round = 1; round <= most_rounds; ++round) {
      double worst = 0;
      for (int i = 0; i < n; ++i)
        worst = std::max(worst, std::abs(misfit[i]) / scales[i]);
      // A high gain magnifies the noise of the map.
      if (worst <= accuracy * (round > rounds_per_matrix ? 1e3 : 1))
        return true;
      if (slopes.empty() || round % rounds_per_matrix == 0)
        differentiate();
      if (!step())
        break;
    }
    slopes.clear();
    return false;
  }

private:
  void evaluate() {
    FixedPointImage image = map(x);
    misfit = x;
    scales.resize(n);
    for (int i = 0; i < n; ++i) {
      misfit[i] -= image.values[i];
      scales[i] = std::max(scales[i], image.scales[i]);
    }
  }

  void differentiate() {
    slopes.resize(std::size_t(n) * n);
    for (int j = 0; j < n; ++j) {
      const Numbers before = misfit;
      const double change = -std::copysign(1e-4 * scales[j], misfit[j]);
      x[j] += change;
      evaluate();
      for (int i = 0; i < n; ++i)
        slopes[i * n + j] = (misfit[i] - before[i]) / change;
    }
  }

  /// Along Newton's direction, until the next such step would hardly go on or back.
  bool step() {
    Matrix matrix(n, n);
    for (int i = 0; i < n * n; ++i)
      matrix.entries[i] = slopes[i] * scales[i % n] / scales[i / n];
    for (int i = 0; i < n; ++i)
      matrix(i, i) += 1e-9; // a loop with a gain of 1 would make it singular
    if (!std::isfinite(std::accumulate(matrix.entries.begin(), matrix.entries.end(), 0.0)))
      return false;
    const Matrix inverted = inverse(matrix);
    const Numbers start = x, first_misfit = misfit, units = scales;
    const auto correction = [&] {
      Numbers result(n);
      for (int i = 0; i < n * n; ++i)
        result[i / n] -= inverted.entries[i] * misfit[i % n] / units[i % n];
      return result;
    };
    const Numbers direction = correction();
    const auto along = [&direction](const Numbers &other) {
      return std::inner_product(direction.begin(), direction.end(), other.begin(), 0.0);
    };
    bool has_failed = false;
    auto overshoot = [&, done = 0.0](double length) mutable {
      if (std::exchange(done, length) != length) {
        for (int i = 0; i < n; ++i)
          x[i] = start[i] + length * direction[i] * units[i];
        try {
          has_failed = false;
          evaluate();
        } catch (const NoConvergence &) { // it has gone too far
          has_failed = true;
        }
      }
      return has_failed ? 1 : -along(correction()) / along(direction);
    };
    const std::optional<double> length = root_of_increasing(std::ref(overshoot), 1, 1e-6, 0.3);
    if (!length || !std::isfinite(overshoot(*length)) || has_failed)
      return false;
    for (int i = 0; i < n; ++i) {
      double surprise = misfit[i] - first_misfit[i];
      for (int j = 0; j < n; ++j)
        surprise -= slopes[i * n + j] * (x[j] - start[j]);
      for (int j = 0; j < n; ++j)
        slopes[i * n + j] += surprise * direction[j] / (units[j] * *length * along(direction));
    }
    return true;
  }

  const std::function<FixedPointImage(const Numbers &)> &map;
  int n;
  Numbers x, misfit, scales;
  Numbers &slopes;
};

} // namespace

bool find_fixed_point(const std::function<FixedPointImage(const Numbers &)> &map, Numbers x,
                      double accuracy, Numbers &slopes) {
  if (slopes.size() != square(x.size()))
    slopes.clear();
  return Broyden(map, std::move(x), slopes).solve(accuracy);
}

} // namespace zzheat
