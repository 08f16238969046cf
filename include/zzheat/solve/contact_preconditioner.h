#pragma once

#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// The discretization's own preconditioner, to which a contact is convection on each side. That is
/// too stiff for a field that hardly jumps, so the preconditioner of the glued elements is added.
/// Together they hold for any conductance.
std::unique_ptr<Preconditioner> preconditioner_for(const Discretization &d,
                                                   const std::vector<Index> &fixed);

} // namespace zzheat
