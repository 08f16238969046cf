#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// It also gives each signal a course for the survey and the plan, in which the switches run
/// through their combinations, and a temperature is the initial one.
std::vector<Sensor> sensors_of(const Case &settings, const Problem &problem);

} // namespace zzheat
