#pragma once

#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// Where advection is weak, this is the symmetric preconditioner. Else it factorizes all cells, or
/// if that is too dear those that flow, and leaves the rest and the contacts to the symmetric one.
std::unique_ptr<Preconditioner> with_flow(const Discretization &d, std::vector<Index> fixed,
                                          std::unique_ptr<Preconditioner> symmetric);

} // namespace zzheat
