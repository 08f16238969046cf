#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>
#include <zzheat/input/gmsh_model.h>

#ifdef ZZHEAT_WITH_GMSH
#include <gmsh.h>
#endif

#include <fstream>

namespace zzheat {

#ifdef ZZHEAT_WITH_GMSH

namespace {

/// The mesh in the encoding and with the line ends that Gmsh reads. Gmsh runs what it does not
/// recognize as a script, and takes a file that was cut short for whole.
std::string checked_mesh(std::string bytes) {
  const auto has_header = [&bytes] { return bytes.rfind("$MeshFormat", 0) == 0; };
  if (const bool is_binary = has_header() && bytes.find('\0') != std::string::npos; !is_binary)
    bytes = trimmed(joined(lines_of(plain_text(bytes)), "\n")) + "\n";
  if (!has_header())
    throw std::invalid_argument("this is not a Gmsh mesh, whose first line is $MeshFormat");
  if (bytes.rfind("$EndElements") == std::string::npos)
    throw std::invalid_argument("the file ends before $EndElements");
  return bytes;
}

/// Gmsh reads only from a path. The file has no name in any directory, so no crash can leave it.
std::string path_of_copy(const std::string &bytes) {
  std::FILE *copy = std::tmpfile();
  if (copy == nullptr || std::fwrite(bytes.data(), 1, bytes.size(), copy) != bytes.size() ||
      std::fseek(copy, 0, SEEK_SET) != 0)
    throw std::invalid_argument("cannot write a temporary copy; save the mesh as UTF-8 with Unix "
                                "line ends");
  return "/dev/fd/" + std::to_string(fileno(copy));
}

} // namespace

ElementMesh read_gmsh_mesh(const std::string &path) {
  const std::string bytes = read_bytes(path, "mesh file", most_mesh_megabytes),
                    checked = checked_mesh(bytes);
  if (std::ifstream(path + ".opt"))
    check_script(path + ".opt");
  start_gmsh();
  gmsh::merge(checked == bytes ? path : path_of_copy(checked));
  throw_first_error();
  return elements_of_model(Entities::all);
}

ElementMesh mesh_gmsh_script(const std::string &path) {
  check_script(path);
  if (std::ifstream(path + ".opt"))
    check_script(path + ".opt");
  start_gmsh();
  gmsh::merge(path);
  throw_first_error();
  const int dim = std::max(gmsh::model::getDimension(), 1);
  std::vector<int> types;
  gmsh::model::mesh::getElementTypes(types, dim);
  if (types.empty()) // else the script has made its own mesh
    gmsh::model::mesh::generate(dim);
  throw_first_error();
  gmsh::vectorpair groups;
  gmsh::model::getPhysicalGroups(groups, dim);
  ElementMesh mesh = elements_of_model(groups.empty() ? Entities::all : Entities::only_grouped);
  gmsh::option::getNumber("Mesh.ScalingFactor", mesh.scale); // Gmsh applies it only when it saves
  return mesh;
}

std::optional<std::string> gmsh_version() { return GMSH_API_VERSION; }

#else

ElementMesh read_gmsh_mesh(const std::string & /*path*/) {
  throw std::invalid_argument(
      "this zzheat was built without Gmsh's library, which .msh and .geo files need");
}

ElementMesh mesh_gmsh_script(const std::string &path) { return read_gmsh_mesh(path); }

std::optional<std::string> gmsh_version() { return {}; }

#endif

} // namespace zzheat
