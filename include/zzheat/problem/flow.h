#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Surveys the velocities, and names what would make their heat meaningless: an inflow without a
/// temperature, and sources of mass. Throws InputError.
void survey_flow(const Case &settings, Problem &problem);

} // namespace zzheat
