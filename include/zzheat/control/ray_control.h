#pragma once

#include <zzheat/problem/quantity.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

enum class Rays { suffice, were_raised, are_at_their_limit };

/// A finer mesh does little against the noise of the view factors. This asks for more rays if the
/// tolerances would feel it in a step, which must then be solved again.
Rays review_rays(const Case &settings, const std::vector<Quantity> &quantities, System &system,
                 const Step &step);

} // namespace zzheat
