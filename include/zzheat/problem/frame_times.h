#pragma once

#include <zzheat/input/case.h>

namespace zzheat {

/// The times for fields, from the start to the end. Those that the user gave are output times.
struct FrameTimes {
  explicit FrameTimes(const Case &settings);

  std::vector<double> times;
  bool are_given;
};

} // namespace zzheat
