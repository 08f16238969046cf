#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/input/mesh_file.h>

#ifdef ZZHEAT_WITH_GMSH
#include <gmsh.h>
#endif

#include <cerrno>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <map>
#include <unordered_map>
#include <utility>

namespace zzheat {
namespace {

#ifdef ZZHEAT_WITH_GMSH

/// Gmsh runs whatever it does not recognize as a script, so it gets nothing but meshes.
void check_is_mesh(const std::string &path) {
  std::ifstream file(path, std::ios::binary);
  if (!file)
    throw InputError(std::string("cannot open the mesh file: ") + std::strerror(errno));
  const std::string expected = "$MeshFormat";
  std::string start(expected.size(), ' ');
  file.read(start.data(), std::streamsize(start.size()));
  if (start != expected || lower_case(std::filesystem::path(path).extension()) != ".msh")
    throw InputError("this is not a Gmsh mesh, whose name ends in .msh and whose first line is " +
                     expected);
}

/// Gmsh's one model, for the lifetime of this object.
class GmshReader {
public:
  explicit GmshReader(CoarseMesh &mesh) : mesh(mesh) {
    [[maybe_unused]] static const bool is_initialized = (gmsh::initialize(0, nullptr, false), true);
    gmsh::option::setNumber("General.Terminal", 0);
  }
  GmshReader(const GmshReader &) = delete;
  GmshReader &operator=(const GmshReader &) = delete;
  ~GmshReader() { gmsh::clear(); }

  void read(const std::string &path) {
    try {
      gmsh::merge(path);
    } catch (...) { // what Gmsh throws differs between its versions
      std::string cause;
      gmsh::logger::getLastError(cause);
      throw InputError("Gmsh cannot read the mesh: " + cause);
    }
    check_dimension();
    read_nodes();
    read_cells();
    flatten();
    mesh.complete();
    read_face_groups();
  }

private:
  struct Elements {
    std::vector<int> types;
    std::vector<std::vector<std::size_t>> tags, nodes;
    Elements(int dim, int entity) {
      gmsh::model::mesh::getElements(types, tags, nodes, dim, entity);
    }
  };

  void check_dimension() const {
    int highest = 3;
    while (highest > 0 && Elements(highest, -1).types.empty())
      --highest;
    if (highest < std::min(mesh.dim, 2))
      throw InputError("the file holds no surface or volume cells; once a model has physical "
                       "groups, Gmsh saves only what belongs to one");
    if (highest != mesh.dim)
      throw InputError("the cells are " + std::to_string(highest) + "D, but Dimension is " +
                       std::to_string(mesh.dim));
  }

  void read_nodes() {
    std::vector<std::size_t> tags;
    std::vector<double> x, parametric;
    gmsh::model::mesh::getNodes(tags, x, parametric, -1, -1, false, false);
    for (std::size_t i = 0; i < tags.size(); ++i)
      nodes[tags[i]] = {{x[3 * i], x[3 * i + 1], x[3 * i + 2]}, -1};
  }

  /// The cells or faces of an entity, with their corners in our order.
  std::vector<CellVertices> elements(int dim, int entity) {
    const std::array<int, 4> wanted_type{15, 1, 3, 5}; // point, line, quadrangle, hexahedron
    const CellVertices gmsh_corner{0, 1, 3, 2, 4, 5, 7, 6};
    const Elements found(dim, entity);
    std::vector<CellVertices> result;
    for (std::size_t t = 0; t < found.types.size(); ++t) {
      if (found.types[t] != wanted_type[dim])
        refuse_type(found.types[t]);
      for (std::size_t first = 0; first < found.nodes[t].size(); first += 1U << dim) {
        CellVertices &cell = result.emplace_back();
        for (int corner = 0; corner < 1 << dim; ++corner)
          cell[corner] = vertex(found.nodes[t][first + gmsh_corner[corner]], dim == mesh.dim);
      }
    }
    return result;
  }

  [[noreturn]] static void refuse_type(int type) {
    std::string name;
    int dim = 0, order = 0, n_nodes = 0, n_corners = 0;
    std::vector<double> coordinates;
    gmsh::model::mesh::getElementProperties(type, name, dim, order, n_nodes, coordinates,
                                            n_corners);
    throw InputError("elements of type '" + name +
                     "' are not supported; mesh with first-order quadrilaterals or hexahedra, for "
                     "example with Mesh.SubdivisionAlgorithm = 1 in 2D or 2 in 3D");
  }

  /// Only the nodes of cells become vertices.
  int vertex(std::size_t tag, bool of_cell) {
    auto &[point, number] = nodes.at(tag);
    if (number < 0 && of_cell) {
      number = int(mesh.vertices.size());
      mesh.vertices.push_back(point);
    }
    return number;
  }

  /// Calls `members` for each entity of a dimension, and adds the result to its physical groups.
  template <typename Members> std::vector<Group> groups(int dim, Members members) {
    std::map<int, Group> by_number;
    gmsh::vectorpair entities;
    gmsh::model::getEntities(entities, dim);
    for (const auto &entity : entities) {
      const std::vector<int> found = members(entity.second);
      std::vector<int> numbers;
      gmsh::model::getPhysicalGroupsForEntity(dim, entity.second, numbers);
      for (const int number : numbers) {
        Group &group = by_number[std::abs(number)];
        group.number = std::to_string(std::abs(number));
        gmsh::model::getPhysicalName(dim, std::abs(number), group.name);
        group.members.insert(group.members.end(), found.begin(), found.end());
      }
    }
    std::vector<Group> result;
    result.reserve(by_number.size());
    for (auto &entry : by_number)
      result.push_back(std::move(entry.second));
    return result;
  }

  void read_cells() {
    std::map<CellVertices, int> known; // format 2.2 repeats a cell for each of its groups
    mesh.cell_groups = groups(mesh.dim, [&](int entity) {
      std::vector<int> members;
      for (const auto &cell : elements(mesh.dim, entity)) {
        const auto [entry, is_new] = known.try_emplace(cell, int(mesh.cells.size()));
        if (is_new)
          mesh.cells.push_back(cell);
        members.push_back(entry->second);
      }
      return members;
    });
  }

  void flatten() {
    const Point first = mesh.vertices.at(0);
    const double slack = 1e-8 * mesh.diameter();
    for (auto &point : mesh.vertices) {
      if (!std::isfinite(dot(point, point)))
        throw InputError("a node has a coordinate that is not a finite number");
      for (int d = mesh.dim; d < 3; ++d)
        if (std::abs(std::exchange(point[d], 0) - first[d]) > slack)
          throw InputError(mesh.dim == 2 ? "a 2D mesh must lie in a plane of constant z"
                                         : "a 1D mesh must run along x");
    }
  }

  void read_face_groups() {
    mesh.face_groups = groups(mesh.dim - 1, [&](int entity) {
      std::vector<int> members;
      for (const auto &face : elements(mesh.dim - 1, entity))
        if (const int i = mesh.boundary_index(face_key(face, 2 * mesh.dim - 2, mesh.dim)); i >= 0)
          members.push_back(i);
      return members;
    });
  }

  CoarseMesh &mesh;
  std::unordered_map<std::size_t, std::pair<Point, int>> nodes;
};

void read_here(const std::string &path, CoarseMesh &mesh) {
  check_is_mesh(path);
  GmshReader(mesh).read(path);
}

#else

void read_here(const std::string &, CoarseMesh &) {
  throw InputError("this zzheat was built without Gmsh's library, and reads no mesh files");
}

#endif

void broadcast_groups(std::vector<Group> &groups) {
  groups.resize(std::size_t(parallel::max(double(groups.size()))));
  for (auto &group : groups) {
    parallel::broadcast(group.name);
    parallel::broadcast(group.number);
    parallel::broadcast(group.members);
  }
}

} // namespace

CoarseMesh read_mesh_file(const std::string &path, const std::string &origin, int dim) {
  CoarseMesh mesh;
  mesh.dim = dim;
  parallel::on_root<InputError>([&] {
    try {
      read_here(path, mesh);
    } catch (const std::exception &error) {
      throw InputError(origin + ": " + path + ": " + error.what());
    }
  });
  parallel::broadcast(mesh.vertices);
  parallel::broadcast(mesh.cells);
  parallel::broadcast(mesh.boundary);
  broadcast_groups(mesh.cell_groups);
  broadcast_groups(mesh.face_groups);
  return mesh;
}

std::optional<std::string> gmsh_version() {
#ifdef ZZHEAT_WITH_GMSH
  return GMSH_API_VERSION;
#else
  return {};
#endif
}

} // namespace zzheat
