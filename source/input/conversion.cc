#include <zzheat/base/errors.h>
#include <zzheat/input/conversion.h>
#include <zzheat/input/mending.h>

#include <boost/container_hash/hash.hpp>
#include <cmath>
#include <set>
#include <unordered_map>
#include <utility>

namespace zzheat {
namespace {

void check_dimension(const ElementMesh &mesh, int dim) {
  int highest = 0;
  for (const auto &element : mesh.elements)
    highest = std::max(highest, element.type->dim());
  if (highest < std::min(dim, 2))
    throw InputError("the file holds no surface or volume cells; once a model has physical "
                     "groups, Gmsh saves only what belongs to one");
  if (highest != dim)
    throw InputError("the cells are " + std::to_string(highest) + "D, but Dimension is " +
                     std::to_string(dim));
}

void flatten(CoarseMesh &mesh) {
  const Point first = mesh.vertices.at(0);
  const double slack = 1e-8 * mesh.diameter();
  for (auto *points : {&mesh.vertices, &mesh.curvature.nodes})
    for (Point &point : *points) {
      const bool are_places = points == &mesh.vertices || mesh.shape == CellShape::tensor;
      if (!(dot(point, point) < 1e100))
        throw InputError("a node has a coordinate that is huge or not a number");
      for (int d = mesh.dim; d < 3; ++d)
        if (std::abs(std::exchange(point[d], 0) - (are_places ? first[d] : 0)) > slack)
          throw InputError(mesh.dim == 2 ? "a 2D mesh must lie in a plane of constant z"
                                         : "a 1D mesh must run along x");
    }
}

Group in_order(Group group) {
  std::sort(group.members.begin(), group.members.end());
  group.members.erase(std::unique(group.members.begin(), group.members.end()), group.members.end());
  return group;
}

/// Gives a completed mesh the groups of its file.
class Grouper {
public:
  Grouper(const ElementMesh &source, Conversion &cells)
      : source(source), cells(cells), mesh(cells.mesh), is_corner(source.nodes.size()) {
    for (int i = 0; i < int(mesh.boundary.size()); ++i) {
      std::vector<int> nodes;
      for (const int vertex : mesh.boundary[i].key)
        if (vertex >= 0)
          nodes.insert(nodes.end(), cells.parents[vertex].begin(), cells.parents[vertex].end());
      faces.emplace(key_of(nodes), i);
    }
    for (const FaceKey &nodes : cells.parents)
      if (nodes[2] < 0)
        is_corner[nodes[3]] = true;
  }

  void run() {
    for (const Group &group : source.element_groups)
      add_element_group(group);
    std::set<std::string> taken;
    for (const Group &group : mesh.face_groups)
      taken.insert(label_of(group));
    for (const Group &group : source.node_groups)
      if (taken.count(label_of(group)) == 0)
        add_node_group(in_order(group));
  }

private:
  void add_element_group(const Group &group) {
    Group inside{group.name, group.number, {}, 0, group.is_implicit}, boundary = inside;
    for (const int e : group.members) {
      const auto &element = source.elements[e];
      for (int i = 0; cells.first_cell[e] >= 0 && i < (cells.splits ? element.type->corners() : 1);
           ++i)
        inside.members.push_back(cells.first_cell[e] + i);
      if (element.type->dim() != mesh.dim - 1)
        continue;
      const int *corners = &source.connectivity[element.first];
      auto [face, end] = faces.equal_range(key_of({corners, corners + element.type->corners()}));
      boundary.left_out += face == end ? 1 : 0;
      for (; face != end; ++face)
        boundary.members.push_back(face->second);
    }
    if (!inside.members.empty())
      mesh.cell_groups.push_back(in_order(std::move(inside)));
    if (!boundary.members.empty() || boundary.left_out > 0)
      mesh.face_groups.push_back(in_order(std::move(boundary)));
  }

  /// A set of nodes stands for the boundary faces that have all their corners in it.
  void add_node_group(const Group &nodes) {
    const auto is_in_group = [&nodes](int node) {
      return node < 0 || std::binary_search(nodes.members.begin(), nodes.members.end(), node);
    };
    Group boundary{nodes.name, nodes.number, {}, 0, nodes.is_implicit};
    std::set<int> reached;
    for (const auto &[key, face] : faces)
      if (std::all_of(key.begin(), key.end(), is_in_group)) {
        boundary.members.push_back(face);
        reached.insert(key.begin(), key.end());
      }
    for (const int node : nodes.members)
      boundary.left_out += is_corner[node] && reached.count(node) == 0 ? 1 : 0;
    mesh.face_groups.push_back(in_order(std::move(boundary)));
  }

  const ElementMesh &source;
  const Conversion &cells;
  CoarseMesh &mesh;
  /// The boundary faces, by the nodes of the element's face that each is part of.
  std::unordered_multimap<FaceKey, int, boost::hash<FaceKey>> faces;
  std::vector<bool> is_corner;
};

} // namespace

FaceKey key_of(std::vector<int> nodes) {
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  FaceKey key{-1, -1, -1, -1};
  std::copy_n(nodes.rbegin(), std::min(nodes.size(), key.size()), key.rbegin());
  return key;
}

CoarseMesh to_coarse_mesh(ElementMesh elements, int dim, double scale, bool mends,
                          CellShape shape) {
  check_dimension(elements, dim);
  for (Point &node : elements.nodes)
    for (double &coordinate : node)
      coordinate *= scale;
  if (mends)
    mend_curved_elements(elements, dim);
  Conversion cells = (shape == CellShape::simplex ? keep_simplices : split_elements)(elements, dim);
  cells.mesh.warnings = elements.warnings;
  flatten(cells.mesh);
  cells.mesh.complete();
  cells.mesh.shape_error = elements.shape_error;
  Grouper(elements, cells).run();
  return std::move(cells.mesh);
}

} // namespace zzheat
