#pragma once

#include <zzheat/simplex/simplex_mesh.h>

namespace zzheat {

/// This rank's cells, in order, of the coarsest conforming mesh in which each cell has reached its
/// target level, and only the families that all want it have lost one. Collective.
std::vector<Address> adapted_cells(const Problem &problem, const SimplexMesh &mesh,
                                   const std::vector<int> &targets);

} // namespace zzheat
