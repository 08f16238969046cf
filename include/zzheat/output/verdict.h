#pragma once

#include <zzheat/adapt/march.h>
#include <zzheat/output/summary.h>

namespace zzheat {

/// What is doubtful about a case before it runs.
std::vector<std::string> warnings_before(const Case &settings, const Problem &problem,
                                         const Plan &plan);

/// Sets the status of a run that reached its end, with the reasons and the warnings.
void pass_verdict(const Case &settings, const Problem &problem, const March &march,
                  Summary &summary);

/// Of the tolerance. The steps and the mesh are each planned for less, so more than this has grown
/// on its way, and is known only roughly.
inline constexpr double trusted_share = 0.6;

/// Whether a run missed its tolerance with no limit in its way, and can learn from that.
bool should_start_again(const Case &settings, const March &march, const Summary &summary);

} // namespace zzheat
