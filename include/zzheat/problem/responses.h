#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Sets the usual temperature and its spread from the initial and the boundary data, before the
/// problem has functions. Refuses radiation in a case with temperatures below absolute zero.
void find_usual_temperature(Problem &problem, const Case &settings);

/// After the survey: checks the signs of what depends on u over the temperatures of the data, keeps
/// it from those that only an overshoot reaches, and adds the enthalpies.
void prepare_responses(Problem &problem, const Case &settings);

} // namespace zzheat
