#include <zzheat/problem/enthalpy.h>

#include <algorithm>
#include <cmath>

namespace zzheat {
namespace {

const std::array<double, 3> gauss_points{0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
constexpr std::array<double, 3> gauss_weights{5.0 / 18, 8.0 / 18, 5.0 / 18};

Formula profile_of(Formula capacity, const Point &sample, double time) {
  for (int d = 0; d < 3; ++d)
    capacity = capacity.with(Variable(d), sample[d]);
  return capacity.with(Variable::t, time).with(Variable::u, Formula(Variable::t));
}

} // namespace

SensibleHeat::SensibleHeat(const Function &capacity, const Point &sample, const Extent &extent)
    : capacity(capacity),
      profile({profile_of(capacity.whole(), sample, extent.start), capacity.origin}, extent),
      extent(extent), knots{extent.usual}, integrals{0} {}

double SensibleHeat::integral(double from, double to) const {
  double sum = 0;
  for (int q = 0; q < 3; ++q)
    sum += gauss_weights[q] * profile(Point{}, between(from, to, gauss_points[q]));
  return (to - from) * sum;
}

void SensibleHeat::bisect(double from, double to, int depth, std::vector<double> &found) const {
  const double middle = (from + to) / 2, whole = integral(from, to);
  Box box{};
  box[3] = {broadcast(from), broadcast(to)};
  const Detail detail = profile.inspector.inspect(box, 4);
  const double noticeable = 1e-9 * std::abs(whole);
  const bool is_rough =
      std::abs(integral(from, middle) + integral(middle, to) - whole) > noticeable ||
      (detail.poles[0] == 0 && detail.steep[0] * (to - from) > noticeable);
  if (!is_rough || depth == 30 || found.size() > 20000)
    return found.push_back(to);
  bisect(from, middle, depth + 1, found);
  bisect(middle, to, depth + 1, found);
}

std::vector<double> SensibleHeat::knots_between(double from, double to) const {
  const double gap = 1e-13 * (std::abs(from) + std::abs(to));
  std::vector<double> found{from};
  while (found.back() < to) {
    const double after = found.back() + 4 * gap;
    const double kink =
        found.size() > 20000
            ? to
            : next_knot(profile.formula, after, next_switch(profile.formula, after, to, gap), gap);
    bisect(found.back(), kink, 0, found);
  }
  return found;
}

void SensibleHeat::find_sharp_levels(const std::vector<double> &block) const {
  const auto differ = [](double a, double b, double ratio) {
    return a > ratio * b || b > ratio * a;
  };
  const double narrow = 0.05 * (block.back() - block[0]);
  double previous = NAN, marked = NAN, marked_at = block[0];
  for (std::size_t i = 0; i + 1 < block.size(); ++i) {
    const double mean = integral(block[i], block[i + 1]) / (block[i + 1] - block[i]);
    const bool jumps = differ(mean, previous, 3);
    previous = mean;
    if (i > 0 && !jumps && !differ(mean, marked, 4))
      continue;
    if (i > 0 && (jumps || block[i] - marked_at < narrow))
      levels.insert(std::upper_bound(levels.begin(), levels.end(), block[i]), block[i]);
    std::tie(marked, marked_at) = std::pair(mean, block[i]);
  }
}

std::vector<double> SensibleHeat::sharp_levels(double from, double to) const {
  if (!capacity.depends_on_u() || !(from <= to))
    return {};
  cover(from, to);
  return {std::lower_bound(levels.begin(), levels.end(), from),
          std::upper_bound(levels.begin(), levels.end(), to)};
}

void SensibleHeat::cover(double lowest, double highest) const {
  const double farthest = 1e12 * extent.spread;
  while (knots.back() <= std::min(highest, extent.usual + farthest)) {
    const std::vector<double> more =
        knots_between(knots.back(), 2 * knots.back() - extent.usual + extent.spread);
    find_sharp_levels(more);
    for (std::size_t i = 1; i < more.size(); ++i) {
      knots.push_back(more[i]);
      integrals.push_back(integrals.back() + integral(more[i - 1], more[i]));
    }
  }
  while (knots[0] >= std::max(lowest, extent.usual - farthest)) {
    const std::vector<double> more =
        knots_between(2 * knots[0] - extent.usual - extent.spread, knots[0]);
    find_sharp_levels(more);
    knots.insert(knots.begin(), more.begin(), more.end() - 1);
    integrals.insert(integrals.begin(), more.size() - 1, 0);
    for (std::size_t i = more.size() - 1; i > 0; --i)
      integrals[i - 1] = integrals[i] - integral(more[i - 1], more[i]);
  }
}

void SensibleHeat::add_integrals(Coordinates points, int count, double time, const Pack *from,
                                 const Pack *to, Pack *sums) const {
  std::vector<Pack> temperatures(count), values(count);
  points[3] = temperatures.data();
  for (int q = 0; q < 3; ++q) {
    for (int i = 0; i < count; ++i)
      temperatures[i] = between(from[i], to[i], gauss_points[q]);
    capacity.evaluate(points, count, time, values.data());
    for (int i = 0; i < count; ++i)
      sums[i] += gauss_weights[q] * (to[i] - from[i]) * values[i];
  }
}

void SensibleHeat::evaluate(const Coordinates &points, int count, double time, Pack *values) const {
  const Pack *u = points[3];
  if (!capacity.depends_on_u()) {
    capacity.evaluate(points, count, time, values);
    for (int i = 0; i < count; ++i)
      values[i] *= u[i] - extent.usual;
    return;
  }
  Pack low = broadcast(extent.usual), high = low;
  for (int i = 0; i < count; ++i) {
    low = min(u[i], low);
    high = max(u[i], high);
  }
  const double lowest = -lane_max(-low), highest = lane_max(high);
  cover(lowest, highest);
  std::vector<Pack> from(count), to(count);
  if (!capacity.whole().varies_in_space() &&
      !capacity.whole()
           .varies_in_time()) { // it depends on u alone, so the sums up to each knot serve
    for (int i = 0; i < count; ++i)
      for (int lane = 0; lane < lanes; ++lane) {
        const auto above =
            std::lower_bound(knots.begin() + 1, knots.end() - 1, u[i][lane]) - knots.begin();
        const auto nearer = above - int(u[i][lane] > extent.usual);
        from[i][lane] = knots[nearer];
        values[i][lane] = integrals[nearer];
      }
    if (!all_finite(values, count))
      extent.comm.defer_failure(capacity.complaint("is not a finite number everywhere on the way",
                                                   {}, time,
                                                   std::isfinite(integrals[0]) ? highest : lowest));
    return add_integrals(points, count, time, from.data(), u, values);
  }
  std::fill_n(values, count, Pack{});
  for (std::size_t k = 0; k + 1 < knots.size(); ++k) {
    if (knots[k + 1] <= lowest || knots[k] >= highest)
      continue;
    for (int i = 0; i < count; ++i) {
      from[i] = broadcast(std::clamp(extent.usual, knots[k], knots[k + 1]));
      to[i] = min(max(u[i], broadcast(knots[k])), broadcast(knots[k + 1]));
    }
    add_integrals(points, count, time, from.data(), to.data(), values);
  }
}

} // namespace zzheat
