#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

struct CadMeshing {
  std::optional<double> size; ///< of the largest elements, in the file's unit
  int per_circle;             ///< elements
  bool is_graded;             ///< small elements on the surface make those near them small too
};

/// Meshes a STEP file through Gmsh, with elements of the second order, and with the solids that
/// touch joined. Gmsh may crash on a damaged file. Throws std::invalid_argument.
ElementMesh mesh_step_file(const std::string &path, const CadMeshing &meshing);

/// OpenCASCADE's name for the unit of length in the text of a STEP file.
std::string unit_of_step(const std::string &text);

} // namespace zzheat
