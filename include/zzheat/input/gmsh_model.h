#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// These need a build with Gmsh's library, and work on its one model.
void start_gmsh();
/// Throws std::invalid_argument for the first error that Gmsh has logged.
void throw_first_error();

enum class Entities { all, only_grouped };
/// Its groups are the physical ones, or without any the entities.
ElementMesh elements_of_model(Entities taken);

} // namespace zzheat
