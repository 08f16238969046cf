#pragma once

#include <zzheat/discrete/discretization.h>

namespace zzheat {

// What Discretization::create and restore choose between. Each folder defines its own.

Discretization::Ptr create_forest(const Problem &problem, int degree, int refinements);
Discretization::Ptr restore_forest(const Problem &problem, int degree, Snapshot &snapshot);

Discretization::Ptr create_simplices(const Problem &problem, int degree, int refinements);
Discretization::Ptr restore_simplices(const Problem &problem, int degree, Snapshot &snapshot);

} // namespace zzheat
