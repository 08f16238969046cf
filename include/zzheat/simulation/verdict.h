#pragma once

#include <zzheat/control/march.h>
#include <zzheat/goal/goal.h>
#include <zzheat/simulation/summary.h>

namespace zzheat {

/// What is doubtful about a case before it runs.
std::vector<std::string> warnings_before(const Case &settings, const Problem &problem,
                                         const Goal &goal, const Plan &plan);

/// Sets the status of a run that reached its end, with the reasons and the warnings.
void pass_verdict(const Case &settings, const Problem &problem, const Goal &goal,
                  const March &march, Summary &summary);

/// Whether another pass for the quantities would end as this one has.
bool is_at_a_limit(const March &march, const Summary &summary);

/// Whether a bar has missed its tolerance so early that the rest of the pass is not worth taking.
bool is_lost_early(const Case &settings, const March &march, const Summary &summary);

/// Whether a run missed its tolerance with no limit in its way, and can learn from that.
bool should_start_again(const Case &settings, const March &march, const Summary &summary);

/// The plan for the next pass.
Plan corrected(Plan plan, const Case &settings, const Problem &problem, const Summary &summary);

} // namespace zzheat
