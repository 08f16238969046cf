#pragma once

#include <zzheat/goal/allowance.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// Forecasts the solution's norm, and chooses the degree and the order in time.
Plan make_plan(const Case &settings, const Problem &problem);

/// The tolerance as a part of the forecast solution.
double expected_accuracy(const Case &settings, const Problem &problem);

/// The degree that reaches a relative tolerance soonest.
int automatic_degree(double tolerance, int dim, double coarse_cells, int highest);

/// The first step to try.
double first_step(const Case &settings, const Problem &problem, const Plan &plan);

} // namespace zzheat
