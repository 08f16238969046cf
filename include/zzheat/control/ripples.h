#pragma once

#include <zzheat/goal/allowance.h>
#include <zzheat/problem/quantity.h>

namespace zzheat {

struct Smoothed {
  Problem problem;
  std::vector<double> effects; ///< for each quantity or the norm, a bound on what that changes
  std::vector<std::string> notes;
  double forecast = 0; ///< as in Plan, if it was smoothed for a norm
};

/// Replaces each factor of a source, flux or boundary temperature that swings many times in the run
/// by its running mean, unless the quantities would feel that. The loads of long steps then hold
/// their true heat. Nothing if the case has no such factor.
std::optional<Smoothed> smooth_ripples(const Problem &problem,
                                       const std::vector<Quantity> &quantities, bool may_smooth);
/// The same for the energy norm. `knows_norm` says that the forecast is from an earlier pass.
std::optional<Smoothed> smooth_ripples(const Case &settings, const Problem &problem,
                                       const Plan &plan, bool knows_norm);

} // namespace zzheat
