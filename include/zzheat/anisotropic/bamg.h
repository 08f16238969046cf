#pragma once

#include <zzheat/anisotropic/triangles.h>

namespace zzheat::anisotropic {

/// A tensor at each vertex of a mesh, in which the edges of the next mesh should have length 1.
using Metric = std::vector<Tensor>;

/// The vertices of a closed polygon, with its region on the left.
using Loop = std::vector<int>;

/// Fills the loops of each region with triangles, by Gmsh's BAMG in a child process. `mesh` comes
/// with the loops' vertices, to which none is added. The metric's mesh must cover the regions.
/// The same input gives the same mesh. Throws std::runtime_error.
void fill_with_triangles(Triangles &mesh, const std::vector<std::vector<Loop>> &regions,
                         const Triangles &background, const Metric &metric);

} // namespace zzheat::anisotropic
