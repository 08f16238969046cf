#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

/// Reads a mesh on rank 0 and gives it to all ranks. Throws InputError.
CoarseMesh read_mesh_file(const Communicator &comm, const GeometrySettings &geometry, int dim);

} // namespace zzheat
