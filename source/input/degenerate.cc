#include <zzheat/input/element_mesh.h>

#include <algorithm>
#include <map>
#include <utility>

namespace zzheat {
namespace {

using S = ElementShape;
using Nodes = std::vector<int>;

Nodes corners_of(const ElementMesh &mesh, const ElementMesh::Element &element) {
  const int *first = &mesh.connectivity[element.first];
  return {first, first + element.type->corners()};
}

bool repeats(Nodes nodes) {
  std::sort(nodes.begin(), nodes.end());
  return std::adjacent_find(nodes.begin(), nodes.end()) != nodes.end();
}

Nodes without_repeats(const Nodes &cycle) {
  Nodes result;
  for (std::size_t i = 0; i < cycle.size(); ++i)
    if (cycle[i] != cycle[(i + 1) % cycle.size()])
      result.push_back(cycle[i]);
  return result;
}

/// Those that have an area.
std::vector<Nodes> polygons_of(S shape, const Nodes &corners) {
  std::vector<Nodes> polygons;
  for (const std::string &face : faces_of(shape)) {
    Nodes cycle;
    for (const char corner : face)
      cycle.push_back(corners[corner - '0']);
    if (cycle = without_repeats(cycle); cycle.size() > 2 && !repeats(cycle))
      polygons.push_back(cycle);
  }
  return polygons;
}

/// The corners of the prism that has these faces; none if it is no prism.
Nodes as_prism(const std::vector<Nodes> &polygons) {
  const auto is_triangle = [](const Nodes &polygon) { return polygon.size() == 3; };
  if (polygons.size() != 5 || std::count_if(polygons.begin(), polygons.end(), is_triangle) != 2)
    return {};
  const Nodes &base = *std::find_if(polygons.begin(), polygons.end(), is_triangle);
  Nodes corners = base;
  for (const int foot : base)
    for (const Nodes &side : polygons)
      for (std::size_t i = 0; i < side.size(); ++i)
        if (const int next = side[(i + 1) % side.size()];
            side[i] == foot && std::count(base.begin(), base.end(), next) == 0)
          corners.push_back(next);
  return corners.size() == 6 && !repeats(corners) ? corners : Nodes();
}

/// From the lowest node, so that both cells at a face cut it alike.
std::vector<Nodes> fan_of(Nodes polygon) {
  std::rotate(polygon.begin(), std::min_element(polygon.begin(), polygon.end()), polygon.end());
  std::vector<Nodes> triangles;
  for (std::size_t i = 2; i < polygon.size(); ++i)
    triangles.push_back({polygon[0], polygon[i - 1], polygon[i]});
  return triangles;
}

/// The cones from the lowest node over the faces that do not have it.
std::vector<Nodes> tetrahedra_of(const std::vector<Nodes> &polygons, int apex) {
  std::vector<Nodes> tetrahedra;
  for (const Nodes &polygon : polygons)
    if (std::count(polygon.begin(), polygon.end(), apex) == 0)
      for (Nodes &corners : fan_of(polygon)) {
        corners.push_back(apex);
        tetrahedra.push_back(corners);
      }
  return tetrahedra;
}

class Resolver {
public:
  Resolver(ElementMesh &mesh, bool cuts_all) : mesh(mesh), old(mesh), cuts_all(cuts_all) {
    mesh.elements.clear();
    mesh.connectivity.clear();
    std::vector<int> firsts;
    for (const ElementMesh::Element &element : old.elements) {
      firsts.push_back(int(mesh.elements.size()));
      replace(element);
    }
    firsts.push_back(int(mesh.elements.size()));
    for (Group &group : mesh.element_groups)
      for (const int member : std::exchange(group.members, {}))
        for (int part = firsts[member]; part < firsts[member + 1]; ++part)
          group.members.push_back(part);
  }

private:
  void replace(const ElementMesh::Element &element) {
    const ElementType &type = *element.type;
    const Nodes corners = corners_of(old, element);
    const bool is_kept = !repeats(corners) && (!cuts_all || type.corners() == type.dim() + 1);
    const std::vector<Nodes> polygons = polygons_of(type.shape, corners);
    if (is_kept || type.dim() < 2 || (type.dim() == 3 && polygons.size() < 4) ||
        without_repeats(corners).size() < 3) {
      mesh.add(type);
      const int *first = &old.connectivity[element.first];
      mesh.connectivity.insert(mesh.connectivity.end(), first, first + type.nodes.size());
      return;
    }
    const bool is_quadratic = int(type.nodes.size()) > type.corners();
    if (is_quadratic)
      note_middles(element, polygons);
    if (type.dim() == 2)
      for (const Nodes &triangle : fan_of(without_repeats(corners)))
        add(*standard_type(S::triangle, is_quadratic ? 6 : 3), triangle);
    else if (const Nodes prism = as_prism(polygons); !cuts_all && !prism.empty())
      add(*standard_type(S::prism, is_quadratic ? 15 : 6), prism);
    else
      for (const Nodes &part :
           tetrahedra_of(polygons, *std::min_element(corners.begin(), corners.end())))
        add(*standard_type(S::tetrahedron, is_quadratic ? 10 : 4), part);
  }

  /// The nodes on its edges, and on the diagonals of its faces those of the serendipity element.
  void note_middles(const ElementMesh::Element &element, const std::vector<Nodes> &polygons) {
    const Nodes corners = corners_of(old, element);
    for (std::size_t n = corners.size(); n < element.type->nodes.size(); ++n)
      if (const unsigned around = element.type->nodes[n]; __builtin_popcount(around) == 2)
        middles[std::minmax(corners[__builtin_ctz(around)], corners[31 - __builtin_clz(around)])] =
            old.connectivity[element.first + n];
    for (const Nodes &face :
         element.type->dim() == 2 ? std::vector<Nodes>(1, without_repeats(corners)) : polygons) {
      if (face.size() < 4)
        continue;
      Point centre{};
      for (int i = 0; i < 4; ++i) {
        const int middle = middle_of(face[i], face[(i + 1) % 4]);
        for (int d = 0; d < 3; ++d)
          centre[d] += mesh.nodes[middle][d] / 2 - mesh.nodes[face[i]][d] / 4;
      }
      const Nodes half = fan_of(face)[0];
      if (middles.try_emplace(std::minmax(half[0], half[2]), int(mesh.nodes.size())).second)
        mesh.nodes.push_back(centre);
    }
  }

  int middle_of(int a, int b) {
    const auto [entry, is_new] = middles.try_emplace(std::minmax(a, b), int(mesh.nodes.size()));
    const Point from = mesh.nodes[a], to = mesh.nodes[b];
    if (is_new)
      mesh.nodes.push_back({(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, (from[2] + to[2]) / 2});
    return entry->second;
  }

  void add(const ElementType &type, const Nodes &corners) {
    mesh.add(type);
    for (const unsigned around : type.nodes) {
      const int a = corners[__builtin_ctz(around)], b = corners[31 - __builtin_clz(around)];
      mesh.connectivity.push_back(a == b ? a : middle_of(a, b));
    }
  }

  ElementMesh &mesh;
  const ElementMesh old;
  bool cuts_all;
  std::map<std::pair<int, int>, int> middles;
};

} // namespace

void resolve_degenerate_elements(ElementMesh &mesh) {
  bool has_repeats = false, cuts_all = false;
  for (const ElementMesh::Element &element : mesh.elements) {
    const S shape = element.type->shape;
    if (element.type->corners() == element.type->dim() + 1)
      continue;
    const Nodes corners = corners_of(mesh, element);
    if (shape != S::pyramid && !repeats(corners))
      continue;
    has_repeats = true;
    const std::vector<Nodes> polygons = polygons_of(shape, corners);
    cuts_all = cuts_all || (polygons.size() > 4 && as_prism(polygons).empty());
  }
  if (has_repeats)
    const Resolver resolver(mesh, cuts_all);
  if (cuts_all)
    mesh.warnings.emplace_back("it has pyramids, so all its cells are cut into tetrahedra");
}

} // namespace zzheat
