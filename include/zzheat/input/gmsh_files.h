#pragma once

#include <zzheat/input/element_mesh.h>

#include <optional>

namespace zzheat {

/// These use Gmsh's library, which may crash on a damaged file, and throw std::invalid_argument.
ElementMesh read_gmsh_mesh(const std::string &path);
ElementMesh mesh_gmsh_script(const std::string &path);

/// Refuses a script that runs commands, itself or in a file that it includes.
void check_script(const std::string &path);

struct NamedFile {
  std::string name;
  bool is_merged; ///< else it is included, as a script whatever its name
};
/// The same for its text alone. Returns the files that it includes or merges.
std::vector<NamedFile> check_script_text(const std::string &text);

/// The version of Gmsh's library, or nothing if zzheat was built without it.
std::optional<std::string> gmsh_version();

} // namespace zzheat
