#include <zzheat/base/text.h>
#include <zzheat/output/bounded_text.h>

#include <algorithm>
#include <array>
#include <cstdio>

namespace zzheat {
namespace {

/// Down to the digit of 10^place.
std::string digits_to(double value, int place) {
  if (value == 0 && place < -6)
    return "0";
  const int leading = value == 0 ? place : int(std::floor(std::log10(std::abs(value)) + 1e-12));
  const bool is_plain = value == 0 || (leading >= -5 && leading < 9);
  std::array<char, 400> buffer{};
  std::snprintf(buffer.data(), buffer.size(), is_plain ? "%.*f" : "%.*e",
                std::clamp(is_plain ? -place : leading - place, 0, 30), value + 0.0);
  return buffer.data();
}

} // namespace

std::string to_text(Bounded number, double tolerance) {
  const auto [value, error] = number;
  if (std::isinf(value))
    return value > 0 ? "infinite" : "minus infinite";
  if (!std::isfinite(error) || !(error > 1e-90))
    return to_text(value) + (std::isfinite(error) ? " ± 0" : "");
  const int leading = int(std::floor(std::log10(error)));
  for (int place = leading - int(error < 3 * std::pow(10.0, leading));; --place) {
    const double unit = std::pow(10.0, place), rounded = std::round(value / unit) * unit,
                 bar = std::ceil((error + std::abs(rounded - value)) / unit - 1e-9) * unit;
    if (!(bar > (1 + 1e-9) * tolerance && error <= tolerance) || place <= leading - 2)
      return digits_to(rounded, place) + " ± " + digits_to(bar, place);
  }
}

} // namespace zzheat
