#pragma once

#include <zzheat/adapt/budget.h>
#include <zzheat/solve/load.h>

namespace zzheat {

/// Forecasts the solution's norm, and chooses the degree and the order in time.
Plan make_plan(const Case &settings, const Problem &problem);

/// The degree that reaches a relative tolerance soonest.
int automatic_degree(double tolerance, int dim, double coarse_cells);

/// The first step to try.
double first_step(const Case &settings, const Problem &problem, const Plan &plan);

/// The amplitudes of data that cause about a tenth of an absolute tolerance if they act everywhere
/// and all the time.
Negligible negligible_for(double tolerance, const Problem &problem);

} // namespace zzheat
