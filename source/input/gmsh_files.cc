#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/files.h>
#include <zzheat/input/gmsh_files.h>

#ifdef ZZHEAT_WITH_GMSH
#include <gmsh.h>
#endif

#include <algorithm>
#include <fstream>
#include <map>
#include <unordered_map>

namespace zzheat {

#ifdef ZZHEAT_WITH_GMSH

namespace {

const ElementType &type_of(int code) {
  using S = ElementShape;
  static const std::string prism = "01 02 03 12 14 25 34 35 45",
                           brick = "01 03 04 12 15 23 26 37 45 47 56 67";
  static const std::map<int, ElementType> types{
      {15, S::point},
      {1, S::line},
      {2, S::triangle},
      {3, S::quadrilateral},
      {4, S::tetrahedron},
      {5, S::hexahedron},
      {6, S::prism},
      {8, {S::line, "01"}},
      {9, {S::triangle, "01 12 20"}},
      {16, {S::quadrilateral, "01 12 23 30"}},
      {10, {S::quadrilateral, "01 12 23 30 0123"}},
      {11, {S::tetrahedron, "01 12 02 03 23 13"}},
      {18, {S::prism, prism}},
      {13, {S::prism, prism + " 0134 0235 1245"}},
      {17, {S::hexahedron, brick}},
      {12, {S::hexahedron, brick + " 0123 0145 0347 1256 2367 4567 01234567"}}};
  if (const auto found = types.find(code); found != types.end())
    return found->second;
  if (code == 7 || code == 14 || code == 19)
    throw std::invalid_argument(no_pyramids);
  std::string name;
  int dim = 0, order = 0, nodes = 0, corners = 0;
  std::vector<double> coordinates;
  gmsh::model::mesh::getElementProperties(code, name, dim, order, nodes, coordinates, corners);
  throw std::invalid_argument("elements of type '" + name +
                              "' are not supported; mesh with order 1 or 2");
}

void start_gmsh() {
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::option::setNumber("General.AbortOnError", 1);
  gmsh::option::setNumber("General.NumThreads", 1);
  gmsh::logger::start();
}

void throw_first_error() {
  std::vector<std::string> log;
  gmsh::logger::get(log);
  for (const std::string &line : log)
    if (line.rfind("Error", 0) == 0)
      throw std::invalid_argument("Gmsh says: " + line.substr(0, 300));
}

std::string name_of_group(int dim, int number) {
  std::string name;
  gmsh::model::getPhysicalName(dim, number, name);
  return plain_text(name);
}

bool has_periodic_faces() {
  gmsh::vectorpair faces;
  gmsh::model::getEntities(faces, gmsh::model::getDimension() - 1);
  return std::any_of(faces.begin(), faces.end(), [](const auto &face) {
    int master = face.second;
    std::vector<std::size_t> nodes, master_nodes;
    std::vector<double> transform;
    gmsh::model::mesh::getPeriodicNodes(face.first, face.second, master, nodes, master_nodes,
                                        transform);
    return master != face.second;
  });
}

ElementMesh elements_of_model(bool only_grouped) {
  ElementMesh mesh;
  std::vector<std::size_t> tags;
  std::vector<double> x, parametric;
  gmsh::model::mesh::getNodes(tags, x, parametric, -1, -1, false, false);
  std::unordered_map<std::size_t, int> node_of_tag;
  for (std::size_t i = 0; i < tags.size(); ++i) {
    node_of_tag[tags[i]] = int(i);
    mesh.nodes.push_back({x[3 * i], x[3 * i + 1], x[3 * i + 2]});
  }

  std::map<std::pair<int, int>, std::vector<int>> groups;
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities);
  for (const auto &[dim, entity] : entities) {
    std::vector<int> numbers, codes;
    std::vector<std::vector<std::size_t>> elements, nodes;
    gmsh::model::getPhysicalGroupsForEntity(dim, entity, numbers);
    if (!only_grouped || !numbers.empty())
      gmsh::model::mesh::getElements(codes, elements, nodes, dim, entity);
    for (std::size_t t = 0; t < codes.size(); ++t) {
      const ElementType &type = type_of(codes[t]);
      for (std::size_t i = 0; i < nodes[t].size(); ++i) {
        if (i % type.nodes.size() == 0) {
          const int element = mesh.add(type);
          for (const int number : numbers)
            groups[{dim, std::abs(number)}].push_back(element);
        }
        const auto node = node_of_tag.find(nodes[t][i]);
        if (node == node_of_tag.end())
          throw std::invalid_argument("an element has a node that the file does not define");
        mesh.connectivity.push_back(node->second);
      }
    }
  }
  for (auto &[key, members] : groups)
    mesh.element_groups.push_back(
        {name_of_group(key.first, key.second), std::to_string(key.second), std::move(members)});
  if (has_periodic_faces())
    mesh.warnings.emplace_back(
        "it has periodic faces, but zzheat passes no heat between them. Each is a boundary like "
        "any other, and insulated unless a section says otherwise");
  return mesh;
}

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
  return elements_of_model(false);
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
  ElementMesh mesh = elements_of_model(!groups.empty());
  gmsh::option::getNumber("Mesh.ScalingFactor", mesh.scale); // Gmsh applies it only when it saves
  return mesh;
}

std::optional<std::string> gmsh_version() { return GMSH_API_VERSION; }

#else

ElementMesh read_gmsh_mesh(const std::string & /*path*/) {
  throw std::invalid_argument(
      "this zzheat was built without Gmsh's library, and reads only .inp and .vtk meshes");
}

ElementMesh mesh_gmsh_script(const std::string &path) { return read_gmsh_mesh(path); }

std::optional<std::string> gmsh_version() { return {}; }

#endif

} // namespace zzheat
