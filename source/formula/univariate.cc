#include <zzheat/formula/univariate.h>

#include <cmath>
#include <cstring>

namespace zzheat {
namespace {

// The octaves of either sign reach the interval_limit, and one in the middle holds all that is
// tiny.
constexpr int lowest_exponent = -64, each_side = 500 - lowest_exponent, octaves = 2 * each_side + 1;
constexpr int pieces = 8; ///< of an octave

int octave_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  const int outward = std::clamp(int(bits >> 52U & 0x7FFU) - 1022 - lowest_exponent, 0, each_side);
  return each_side + (x < 0 ? -outward : outward);
}

double start_of(int octave) {
  return octave > each_side ? std::ldexp(1, octave - each_side - 1 + lowest_exponent)
                            : -std::ldexp(1, each_side - octave + lowest_exponent);
}

/// Those that lie between the two, in their order.
std::vector<int> lines_between(const Listing &listing, int first, int last) {
  std::vector<bool> is_needed(last + 1);
  is_needed[last] = true;
  std::vector<int> found;
  for (int i = last; i >= 0; --i)
    if (is_needed[i] && i != first) {
      found.push_back(i);
      for (const int argument : listing.lines[i].arguments)
        if (argument >= 0)
          is_needed[argument] = true;
    }
  return {found.rbegin(), found.rend()};
}

} // namespace

std::vector<int> sole_arguments(const Listing &listing) {
  std::vector<int> sole(listing.lines.size(), -1);
  const auto common = [&sole](int a, int b) {
    while (a != b && std::min(a, b) >= 0)
      a > b ? a = sole[a] : b = sole[b];
    return std::min(a, b);
  };
  for (std::size_t i = 0; i < sole.size(); ++i) {
    std::optional<int> found;
    for (const int argument : listing.lines[i].arguments)
      if (argument >= 0 && listing.lines[argument].op != Op::constant)
        found = common(found.value_or(argument), argument);
    sole[i] = found.value_or(-1);
  }
  return sole;
}

RangeTable::RangeTable(const Listing &listing, int line, int sole_argument)
    : hulls{std::vector<Bounds>(octaves, {HUGE_VAL, -HUGE_VAL})} {
  const std::vector<int> steps = lines_between(listing, sole_argument, line);
  std::vector<Interval> ranges(line + 2); // after a blank for absent arguments
  for (int octave = 0; octave < octaves; ++octave)
    for (int first = 0; first < pieces; first += lanes) {
      const double start = start_of(octave), length = (start_of(octave + 1) - start) / pieces;
      Pack from{};
      for (int lane = 0; lane < lanes; ++lane)
        from[lane] = start + (first + lane) * length;
      ranges[sole_argument + 1] = {from, from + length};
      for (const int i : steps) {
        const auto &[a, b, c] = listing.lines[i].arguments;
        ranges[i + 1] = enclose(listing.lines[i].op, listing.lines[i].parameter, ranges[a + 1],
                                ranges[b + 1], ranges[c + 1]);
      }
      Bounds &bounds = hulls[0][octave];
      bounds = {std::min(bounds.lower, -lane_max(-ranges.back().lower)),
                std::max(bounds.upper, lane_max(ranges.back().upper))};
    }
  for (std::size_t half = 1; 2 * half <= octaves; half *= 2) {
    std::vector<Bounds> wider(hulls.back().size() - half);
    for (std::size_t i = 0; i < wider.size(); ++i) {
      const Bounds a = hulls.back()[i], b = hulls.back()[i + half];
      wider[i] = {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
    }
    hulls.push_back(std::move(wider));
  }
}

Interval RangeTable::over(const Interval &argument) const {
  Interval range{};
  for (int lane = 0; lane < lanes; ++lane) {
    const int first = octave_of(argument.lower[lane]),
              last = std::max(first, octave_of(argument.upper[lane])),
              k = 31 - __builtin_clz(last - first + 1);
    const Bounds a = hulls[k][first], b = hulls[k][last + 1 - (1 << k)];
    range.lower[lane] = std::min(a.lower, b.lower);
    range.upper[lane] = std::max(a.upper, b.upper);
  }
  return range;
}

} // namespace zzheat
