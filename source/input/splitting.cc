#include <zzheat/input/conversion.h>
#include <zzheat/input/element_map.h>

#include <boost/container_hash/hash.hpp>

#include <bitset>
#include <unordered_map>
#include <utility>

namespace zzheat {
namespace {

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

  Conversion result() && {
    return {std::move(mesh), std::move(first_cell), splits, std::move(parents)};
  }

private:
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
  CoarseMesh mesh;
  bool splits;
  std::vector<int> first_cell;  ///< of each element
  std::vector<FaceKey> parents; ///< of each vertex: the nodes that it lies between
  std::unordered_map<FaceKey, int, boost::hash<FaceKey>> vertices;
};

} // namespace

Conversion split_elements(const ElementMesh &source, int dim) {
  return Splitter(source, dim).result();
}

} // namespace zzheat
