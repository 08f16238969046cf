#include <zzheat/formula/evaluator.h>
#include <zzheat/formula/inspector.h>
#include <zzheat/formula/running_mean.h>
#include <zzheat/formula/table.h>

#include <boost/math/quadrature/gauss.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace zzheat {
namespace {

constexpr int bin_count = 4096, most_segments = 1024, points = 8;
constexpr double resolution = 6; ///< that so many Gauss points follow
constexpr long most_pieces = 40'000'000;

bool hides_detail(const Inspector &inspector, double from, double to) {
  Box box{};
  box[3] = {broadcast(from), broadcast(to)};
  return inspector.inspect(box, resolution).hidden()[0] > 0;
}

/// One of many equal stretches of the run.
struct Bin {
  double integral = 0,
         moment = 0; ///< of the formula, and of it times the part of the bin that has passed
  double wander = 0; ///< the largest integral, within the bin, of the distance from its mean
};

/// Integrates over pieces in which interval bounds leave no room for detail.
class Integrator {
public:
  explicit Integrator(const Formula &formula)
      : inspector(formula), evaluator(formula.with(Variable::t, Formula(Variable::x))) {
    using Rule = boost::math::quadrature::gauss<double, points>;
    for (int i = 0; i < points / 2; ++i) {
      places[points / 2 + i] = (1 + Rule::abscissa()[i]) / 2;
      places[points / 2 - 1 - i] = (1 - Rule::abscissa()[i]) / 2;
      weights[points / 2 + i] = weights[points / 2 - 1 - i] = Rule::weights()[i] / 2;
    }
  }

  Bin over(double from, double to) {
    samples.clear();
    add(from, to, 1e-9 * (to - from));
    Bin bin;
    for (const Sample &s : samples) {
      bin.integral += s.weight * s.value;
      bin.moment += s.weight * s.value * (s.time - from) / (to - from);
    }
    double sum = 0;
    for (const Sample &s : samples) {
      bin.wander =
          std::max(bin.wander, std::abs(sum += s.weight * (s.value - bin.integral / (to - from))));
      lowest = std::min(lowest, s.value);
      highest = std::max(highest, s.value);
      if (s.value != last && std::exchange(rises, s.value > last) != (s.value > last))
        swings += 0.5;
      last = s.value;
    }
    return bin;
  }

  long pieces_left = most_pieces;
  double lowest = HUGE_VAL, highest = -HUGE_VAL, swings = 0;

private:
  void add(double from, double to, double shortest) {
    const double middle = (from + to) / 2;
    if (--pieces_left > 0 && to - from > shortest && middle > from && middle < to &&
        hides_detail(inspector, from, to)) {
      add(from, middle, shortest);
      return add(middle, to, shortest);
    }
    std::array<Pack, points / lanes> times{}, values{};
    for (int i = 0; i < points; ++i)
      times[i / lanes][i % lanes] = between(from, to, places[i]);
    evaluator.evaluate({times.data(), times.data(), times.data()}, points / lanes, 0,
                       values.data());
    for (int i = 0; i < points; ++i)
      samples.push_back(
          {times[i / lanes][i % lanes], weights[i] * (to - from), values[i / lanes][i % lanes]});
  }

  struct Sample {
    double time, weight, value;
  };

  Inspector inspector;
  Evaluator evaluator;
  std::array<double, points> places{}, weights{};
  std::vector<Sample> samples;
  double last = 0;
  bool rises = true;
};

/// The L² projection onto so many equal linear segments.
Table fit(const std::vector<Bin> &bins, int segments, double from, double to) {
  const int each = bin_count / segments;
  const double length = (to - from) / segments;
  Table table{{}, std::vector<double>(segments + 1)};
  std::vector<double> &y = table.y, pivots(segments + 1, 4);
  for (int b = 0; b < bin_count; ++b) {
    const double later = (b % each * bins[b].integral + bins[b].moment) / each;
    y[b / each] += 6 * (bins[b].integral - later) / length;
    y[b / each + 1] += 6 * later / length;
  }
  pivots.front() = pivots.back() = 2; // of the mass matrix, whose other entries are 1
  for (int i = 1; i <= segments; ++i) {
    pivots[i] -= 1 / pivots[i - 1];
    y[i] -= y[i - 1] / pivots[i - 1];
  }
  for (int i = segments; i >= 0; --i)
    y[i] = (y[i] - (i < segments ? y[i + 1] : 0)) / pivots[i];
  for (int i = 0; i <= segments; ++i)
    table.x.push_back(between(from, to, double(i) / segments));
  return table;
}

double largest_integral(const std::vector<Bin> &bins, const Table &mean) {
  const double length = (mean.x.back() - mean.x.front()) / bin_count;
  double sum = 0, largest = 0;
  for (int b = 0; b < bin_count; ++b) {
    const double first = mean(mean.x.front() + b * length),
                 second = mean(mean.x.front() + (b + 1) * length), before = sum;
    sum += bins[b].integral - length * (first + second) / 2;
    largest = std::max(largest, std::max(std::abs(before), std::abs(sum)) + bins[b].wander +
                                    length * std::abs(second - first) / 8);
  }
  return largest;
}

} // namespace

bool ripples(const Formula &formula, double from, double to) {
  const Listing listing({formula});
  if (!formula.varies_in_time() || formula.varies_in_space() || formula.depends_on_u() ||
      std::any_of(listing.lines.begin(), listing.lines.end(),
                  [](const auto &line) { return line.parameter.table != nullptr; }))
    return false;
  constexpr int windows = 512, looks = 16;
  const Inspector inspector(formula);
  int busy = 0;
  for (int look = 0; look < looks; ++look) {
    const double start = between(from, to, (look + 0.4) / looks);
    busy += hides_detail(inspector, start, start + (to - from) / windows) ? 1 : 0;
  }
  return busy > looks / 2;
}

std::optional<RunningMean> running_mean(const Formula &formula, double from, double to) {
  Integrator integrator(formula);
  std::vector<Bin> bins;
  for (int b = 0; b < bin_count; ++b) {
    bins.push_back(integrator.over(between(from, to, double(b) / bin_count),
                                   between(from, to, (b + 1.0) / bin_count)));
    if (integrator.pieces_left < most_pieces / bin_count * (bin_count - 1 - b) / 2 ||
        !std::isfinite(bins.back().integral))
      return {};
  }
  std::vector<std::pair<Table, double>> fits;
  double least = HUGE_VAL;
  for (int segments = 1;
       segments == 1 || segments <= std::min<double>(most_segments, integrator.swings / 8);
       segments *= 2) {
    const Table table = fit(bins, segments, from, to);
    least = std::min(least, fits.emplace_back(table, largest_integral(bins, table)).second);
  }
  const auto &[table, integral] = *std::find_if(
      fits.begin(), fits.end(), [least](const auto &f) { return f.second <= 2 * least; });
  const auto [lowest, highest] = std::minmax_element(table.y.begin(), table.y.end());
  return RunningMean{table.of(Formula(Variable::t)),
                     std::max(integrator.highest - *lowest, *highest - integrator.lowest), integral,
                     integrator.swings};
}

} // namespace zzheat
