#include <zzheat/quantity/bars.h>

namespace zzheat {
namespace {

/// A companion's error over its distance from the solution. It holds for one that removes a third
/// of the error; at a singular edge two degrees remove about half.
constexpr double remainder = 2;
/// A distance is remembered from step to step, and for at least a fifth of the time that has
/// passed.
constexpr double kept_each_step = 0.75, forgetting = 5;

} // namespace

void Bars::remember(const Reading &middle, const Reading &end, double part, bool is_exponential) {
  const double kept = std::max(is_exponential ? 0 : kept_each_step, std::exp(-forgetting * part));
  earlier_space = std::max({kept * earlier_space, std::abs(middle.space), std::abs(end.space)});
  largest_space = std::max(largest_space, earlier_space);
  earlier_time = std::max({kept * earlier_time, std::abs(middle.time), std::abs(end.time)});
  largest_time = std::max(largest_time, earlier_time);
}

Bars::Bar Bars::bar(const Reading &r, Range range) const {
  const double of_space = std::max(remainder * std::abs(r.space), earlier_space) + r.doubt,
               of_time = std::max(remainder * std::abs(r.time), earlier_time);
  const double reach = std::abs(r.space + r.time) + of_space + of_time,
               centre = std::clamp(r.value, range[0], range[1]);
  const double low = std::clamp(std::min(r.value - reach, centre - reach / 2), range[0], range[1]) -
                     r.floor,
               high =
                   std::clamp(std::max(r.value + reach, centre + reach / 2), range[0], range[1]) +
                   r.floor;
  return {{r.value, std::max(high - r.value, r.value - low)},
          low,
          high,
          std::abs(r.space) + of_space,
          std::abs(r.time) + of_time,
          r.floor};
}

double Bars::beyond_remainder(double doubt, double distance) {
  return std::max(0.0, doubt - remainder * std::abs(distance));
}

void Bars::note(double time, const Bar &bar, Role role) {
  const auto raise = [time](Peak &peak, double value, double low, double high) {
    peak = {std::max(peak.value, value), value > peak.value ? time : peak.time,
            std::max(peak.low, low), std::max(peak.high, high)};
  };
  const double possible = std::clamp(bar.value, bar.low + bar.floor,
                                     std::max(bar.low + bar.floor, bar.high - bar.floor));
  latest = bar;
  raise(peaks[0], -possible, -bar.high, -bar.low);
  raise(peaks[1], possible, bar.low, bar.high);
  if (role.sets_scale)
    scale = std::max(scale, std::abs(bar.value) - (role.holds ? 0 : bar.error));
  if (!role.holds)
    return;
  // A part counts as far as it shows in the bar, which the range may have cut.
  worst = {std::max(worst.error, bar.error), bar.error > worst.error ? time : worst.when,
           std::max(worst.space, std::min(bar.space, bar.error)),
           std::max(worst.time, std::min(bar.time, bar.error)), std::max(worst.floor, bar.floor)};
}

void Bars::note(Unbounded sides) {
  for (const int side : {0, 1})
    if (side == 0 ? sides.below : sides.above)
      peaks[side] = {HUGE_VAL, NAN, HUGE_VAL, HUGE_VAL};
}

double Bars::tolerance(double expected_scale) const {
  if (!asked.is_given())
    return NAN;
  const double largest = std::max(scale, expected_scale);
  // What is zero to rounding meets any relative tolerance.
  return std::max({asked.absolute, asked.relative * largest,
                   asked.relative > 0 && largest <= worst.floor ? 10 * worst.floor : 0});
}

void Bars::fill(QuantityResult &result) const {
  const auto bounded = [](const Peak &peak, double sign) {
    return Bounded{sign * peak.value, std::max(peak.high - peak.value, peak.value - peak.low)};
  };
  result.now = now;
  result.lowest = bounded(peaks[0], -1);
  result.highest = bounded(peaks[1], 1);
  result.lowest_time = peaks[0].time;
  result.highest_time = peaks[1].time;
  result.tolerance = tolerance();
  result.worst = worst.error;
  result.worst_time = worst.when;
}

void Bars::serialize(Record &record, const std::string &name) {
  record(name, now.value, now.error, scale, largest_space, earlier_space, earlier_time, worst.error,
         worst.when, worst.space, worst.time, worst.floor, largest_time);
  for (Peak &peak : peaks)
    record(name + (&peak == peaks.data() ? " lowest" : " highest"), peak.value, peak.time, peak.low,
           peak.high);
}

} // namespace zzheat
