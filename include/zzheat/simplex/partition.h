#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/discrete/address.h>

#include <vector>

namespace zzheat {

/// Gives each rank an equal stretch of the ordered cells, and keeps every family on one rank. The
/// result depends only on the mesh and the number of ranks.
std::vector<Address> shared_out(const Communicator &comm, int dim, std::vector<Address> cells);

} // namespace zzheat
