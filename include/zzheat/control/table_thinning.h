#pragma once

#include <zzheat/goal/allowance.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

struct Thinned {
  Problem problem;
  double squared_error;
  std::size_t knots; ///< that are left
};

/// Replaces long tables of time by L² fits on as few of their knots as a part of the tolerance
/// allows, by a model of how deep each time scale reaches. Nothing if there are no such tables.
std::optional<Thinned> thin_tables(const Case &settings, const Problem &problem, const Plan &plan);

/// With only the trends of long tables of time, for a pass that need only be rough.
Problem with_trends_of_tables(const Problem &problem);

} // namespace zzheat
