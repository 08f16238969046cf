#pragma once

#include <zzheat/adapt/stepper.h>
#include <zzheat/output/summary.h>

namespace zzheat {

/// What is doubtful about a case before it runs.
std::vector<std::string> warnings_before(const Case &settings, const Problem &problem,
                                         const Plan &plan);

/// Sets the status of a run that reached its end, with the reasons and the warnings.
void pass_verdict(const Case &settings, const Problem &problem, const Stepper &stepper,
                  Summary &summary);

} // namespace zzheat
