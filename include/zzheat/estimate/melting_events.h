#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// What a step has met of the temperatures at which a capacity changes sharply.
struct MeltingEvents {
  MeltingEvents(const Discretization &d, const Step &step);

  bool has_front = false;
  bool is_eventful = false; ///< a material's first front has appeared, or its last one vanished
  /// When a material's last front vanishes, the temperature there leaves as the root of the time,
  /// which no polynomial shows. This is how far off that may put the step's end.
  double collapse_error = 0;
};

} // namespace zzheat
