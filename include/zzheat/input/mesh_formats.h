#pragma once

#include <zzheat/input/deck_lines.h>
#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// These read the bytes of a file, and throw std::invalid_argument.
ElementMesh parse_abaqus(const std::string &bytes, const Includes &includes = {});
ElementMesh parse_nastran(const std::string &bytes, const Includes &includes = {});
ElementMesh parse_unv(const std::string &bytes);
ElementMesh parse_vtk(const std::string &bytes);
ElementMesh parse_vtu(const std::string &bytes);

/// These do so through NetCDF's and HDF5's libraries, which may crash on a damaged file.
ElementMesh parse_exodus(const std::string &bytes);
ElementMesh parse_med(const std::string &bytes);

} // namespace zzheat
