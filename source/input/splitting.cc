#include <zzheat/base/errors.h>
#include <zzheat/input/element_map.h>
#include <zzheat/input/mending.h>

#include <boost/functional/hash.hpp>

#include <algorithm>
#include <bitset>
#include <cmath>
#include <set>
#include <unordered_map>
#include <utility>

namespace zzheat {
namespace {

/// The sorted nodes, after as many -1 as there are fewer than four.
FaceKey key_of(std::vector<int> nodes) {
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  FaceKey key{-1, -1, -1, -1};
  std::copy_n(nodes.rbegin(), std::min(nodes.size(), key.size()), key.rbegin());
  return key;
}

class Splitter {
public:
  Splitter(const ElementMesh &source, int dim)
      : source(source), first_cell(source.elements.size(), -1) {
    mesh.dim = dim;
    splits = std::any_of(source.elements.begin(), source.elements.end(), [dim](const auto &e) {
      return e.type->dim() == dim && e.type->corners() != 1 << dim;
    });
    // Gmsh's format 2.2 repeats an element for each of its groups.
    std::unordered_map<CellVertices, int, boost::hash<CellVertices>> known;
    for (std::size_t e = 0; e < source.elements.size(); ++e) {
      const auto &element = source.elements[e];
      if (element.type->dim() != dim)
        continue;
      CellVertices corners{};
      std::copy_n(&source.connectivity[element.first], element.type->corners(), corners.begin());
      const auto [entry, is_new] = known.try_emplace(corners, int(mesh.cells.size()));
      first_cell[e] = entry->second;
      if (is_new)
        add_cells(element);
    }
    if (mesh.curvature.nodes.empty())
      mesh.curvature = {};
  }

  /// After the mesh has been completed.
  void add_groups() {
    Faces faces;
    for (int i = 0; i < int(mesh.boundary.size()); ++i) {
      std::vector<int> nodes;
      for (const int vertex : mesh.boundary[i].key)
        if (vertex >= 0)
          nodes.insert(nodes.end(), parents[vertex].begin(), parents[vertex].end());
      faces.emplace(key_of(nodes), i);
    }
    for (const Group &group : source.element_groups)
      add_element_group(group, faces);
    std::set<std::string> taken;
    for (const Group &group : mesh.face_groups)
      taken.insert(group.name);
    for (const Group &group : source.node_groups)
      if (taken.count(group.name) == 0)
        add_node_group(in_order(group), faces);
  }

  CoarseMesh mesh;

private:
  /// The boundary faces, by the nodes of the element's face that each is part of.
  using Faces = std::unordered_multimap<FaceKey, int, boost::hash<FaceKey>>;

  void add_element_group(const Group &group, const Faces &faces) {
    Group cells{group.name, group.number, {}}, boundary = cells;
    for (const int e : group.members) {
      const auto &element = source.elements[e];
      for (int i = 0; first_cell[e] >= 0 && i < (splits ? element.type->corners() : 1); ++i)
        cells.members.push_back(first_cell[e] + i);
      if (element.type->dim() != mesh.dim - 1)
        continue;
      auto [face, end] = faces.equal_range(key_of(nodes_at(element, ~0U)));
      boundary.left_out += face == end ? 1 : 0;
      for (; face != end; ++face)
        boundary.members.push_back(face->second);
    }
    if (!cells.members.empty())
      mesh.cell_groups.push_back(in_order(std::move(cells)));
    if (!boundary.members.empty() || boundary.left_out > 0)
      mesh.face_groups.push_back(in_order(std::move(boundary)));
  }

  /// A set of nodes stands for the boundary faces that have all their corners in it.
  void add_node_group(const Group &nodes, const Faces &faces) {
    const auto is_in_group = [&nodes](int node) {
      return node < 0 || std::binary_search(nodes.members.begin(), nodes.members.end(), node);
    };
    Group boundary{nodes.name, nodes.number, {}};
    std::set<int> reached;
    for (const auto &[key, face] : faces)
      if (std::all_of(key.begin(), key.end(), is_in_group)) {
        boundary.members.push_back(face);
        reached.insert(key.begin(), key.end());
      }
    for (const int node : nodes.members)
      boundary.left_out += reached.count(node) < vertices.count(key_of({node})) ? 1 : 0;
    mesh.face_groups.push_back(in_order(std::move(boundary)));
  }

  static Group in_order(Group group) {
    std::sort(group.members.begin(), group.members.end());
    group.members.erase(std::unique(group.members.begin(), group.members.end()),
                        group.members.end());
    return group;
  }

  std::vector<int> nodes_at(const ElementMesh::Element &element, unsigned corners) const {
    std::vector<int> nodes;
    for (int c = 0; c < element.type->corners(); ++c)
      if ((corners >> c & 1U) != 0)
        nodes.push_back(source.connectivity[element.first + c]);
    return nodes;
  }

  /// The element's corners between which a vertex lies, of the cell that starts at `corner`.
  unsigned corners_around(const SimplexFactors &factors, int corner, unsigned vertex) const {
    unsigned result = ~0U;
    for (const auto &factor : factors) {
      unsigned own = 0, reached = 0;
      for (const unsigned other : factor)
        if ((other >> corner & 1U) != 0)
          own = other;
        else if ((std::exchange(vertex, vertex >> 1U) & 1U) != 0)
          reached |= other;
      result &= splits || reached == 0 ? own | reached : reached;
    }
    return result;
  }

  int vertex_between(const ElementMesh::Element &element, unsigned corners, const ElementMap &map) {
    const FaceKey key = key_of(nodes_at(element, corners));
    const int next = int(mesh.vertices.size());
    const bool is_inner = int(std::bitset<8>(corners).count()) == element.type->corners();
    const int number = is_inner ? next : vertices.try_emplace(key, next).first->second;
    if (number == next) {
      mesh.vertices.push_back(map(centre_of(map.factors, corners)));
      parents.push_back(key);
    }
    return number;
  }

  void add_cells(const ElementMesh::Element &element) {
    const ElementMap map(source, element);
    std::array<int, 256> vertex_at;
    vertex_at.fill(-1);
    for (int corner = 0; corner < (splits ? element.type->corners() : 1); ++corner) {
      CellVertices &cell = mesh.cells.emplace_back();
      std::array<Barycentric, 8> places{};
      for (int v = 0; v < 1 << mesh.dim; ++v) {
        const unsigned corners = corners_around(map.factors, corner, v);
        if (vertex_at[corners] < 0)
          vertex_at[corners] = vertex_between(element, corners, map);
        cell[v] = vertex_at[corners];
        places[v] = centre_of(map.factors, corners);
      }
      mesh.curvature.slots.push_back(
          map.is_curved ? int(mesh.curvature.nodes.size()) / power(3, mesh.dim) : -1);
      if (map.is_curved)
        add_curved_nodes(places, map);
    }
  }

  /// A quadratic of multilinear coordinates is quadratic in each direction, so nothing is lost.
  void add_curved_nodes(const std::array<Barycentric, 8> &places, const ElementMap &map) {
    mesh.curvature.degree = 2;
    for (int node = 0; node < power(3, mesh.dim); ++node) {
      Barycentric at{};
      for (int v = 0; v < 1 << mesh.dim; ++v) {
        double weight = 1;
        for (int d = 0; d < mesh.dim; ++d)
          weight *= 1 - std::abs(node / power(3, d) % 3 - 2 * (v >> d & 1)) / 2.0;
        for (std::size_t i = 0; i < at.size(); ++i)
          at[i] += weight * places[v][i];
      }
      mesh.curvature.nodes.push_back(map(at));
    }
  }

  const ElementMesh &source;
  bool splits;
  std::vector<int> first_cell;  ///< of each element
  std::vector<FaceKey> parents; ///< of each vertex: the nodes that it lies between
  std::unordered_map<FaceKey, int, boost::hash<FaceKey>> vertices;
};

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
      if (!(dot(point, point) < 1e100))
        throw InputError("a node has a coordinate that is huge or not a number");
      for (int d = mesh.dim; d < 3; ++d)
        if (std::abs(std::exchange(point[d], 0) - first[d]) > slack)
          throw InputError(mesh.dim == 2 ? "a 2D mesh must lie in a plane of constant z"
                                         : "a 1D mesh must run along x");
    }
}

} // namespace

CoarseMesh to_coarse_mesh(ElementMesh elements, int dim, double scale, bool mends) {
  check_dimension(elements, dim);
  for (Point &node : elements.nodes)
    for (double &coordinate : node)
      coordinate *= scale;
  if (mends)
    mend_curved_elements(elements, dim);
  Splitter splitter(elements, dim);
  splitter.mesh.warnings = elements.warnings;
  flatten(splitter.mesh);
  splitter.mesh.complete();
  check_parts_are_joined(splitter.mesh);
  splitter.add_groups();
  return std::move(splitter.mesh);
}

} // namespace zzheat
