#pragma once

#include <zzheat/problem/quantity.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

/// A finer mesh does little against the noise of the view factors. This asks for more rays if the
/// tolerances would feel it in a step; true if it did, so that the step must be solved again.
bool asks_for_more_rays(const Case &settings, const std::vector<Quantity> &quantities,
                        System &system, const Step &step);

} // namespace zzheat
