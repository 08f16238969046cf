#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

/// Reads a Gmsh mesh on rank 0 and gives it to all ranks. Throws InputError.
CoarseMesh read_mesh_file(const std::string &path, const std::string &origin, int dim);

/// The version of Gmsh's library, or nothing if zzheat was built without it.
std::optional<std::string> gmsh_version();

} // namespace zzheat
