#pragma once

#include <zzheat/input/case.h>

namespace zzheat::csv {

/// A date, a clock time or both, before it is known which number is the day.
struct Stamp {
  /// Nothing for any other text.
  static std::optional<Stamp> of(const std::string &text);

  bool has_date = false, has_clock = false;
  std::array<int, 3> date{};     ///< as it is written
  std::vector<DateOrder> orders; ///< that its form allows
  double seconds = 0;            ///< since midnight, less the offset of its time zone
  std::string text;
  std::size_t line = 0;
};

/// The seconds since the first stamp. A clock without a date may pass midnight, and the months of a
/// typical year may come from different years. Throws std::invalid_argument with "line: cause" for
/// a date that does not exist, and if day and month can be told apart only by a guess.
std::vector<double> elapsed_seconds(const std::vector<Stamp> &stamps, DateOrder order);

} // namespace zzheat::csv
