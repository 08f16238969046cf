#pragma once

#include <zzheat/problem/quantity.h>

namespace zzheat {

struct Smoothed {
  Problem problem;
  std::vector<double> effects; ///< for each quantity, a bound on what that changes
  std::vector<std::string> notes;
};

/// Replaces each factor of a source, flux or boundary temperature that swings many times in the run
/// by its running mean, unless the quantities would feel that. The loads of long steps then hold
/// their true heat. Nothing if the case has no such factor.
std::optional<Smoothed> smooth_ripples(const Problem &problem,
                                       const std::vector<Quantity> &quantities, bool may_smooth);

} // namespace zzheat
