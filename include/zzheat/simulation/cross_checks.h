#pragma once

#include <zzheat/goal/goal.h>
#include <zzheat/simulation/summary.h>

namespace zzheat {

/// Something in a result that speaks against it, whatever the estimate says.
struct Finding {
  std::string text;
  bool proves_a_miss;
};

/// Holds a finished run to the conservation of heat, the maximum principle, absolute zero, and its
/// known solution.
std::vector<Finding> cross_checks(const Case &settings, const Problem &problem, const Goal &goal,
                                  const Summary &summary);

} // namespace zzheat
