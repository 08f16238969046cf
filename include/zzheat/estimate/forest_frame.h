#pragma once

#include <zzheat/estimate/frame.h>
#include <zzheat/estimate/space_errors.h>

namespace zzheat {

/// A field at the nodes of all cells, with its recovered heat flux −k G U.
Frame frame_of(const Discretization &d, double time, const Vector &field,
               const Recovered &recovered, const SpaceErrors &errors);

} // namespace zzheat
