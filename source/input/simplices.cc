#include <zzheat/base/errors.h>
#include <zzheat/input/conversion.h>
#include <zzheat/input/tree_order.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

using Vertices = std::array<int, 4>;

CellVertices as_cube(const Vertices &vertices, int dim) {
  CellVertices cell{};
  for (int corner = 0; corner < 1 << dim; ++corner)
    cell[corner] = vertices[vertex_at_corner(corner)];
  return cell;
}

/// The positions in the order of their keys, and of themselves where those are equal.
template <typename Key> std::vector<int> ranking(const std::vector<Key> &keys) {
  std::vector<int> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
  return order;
}

/// The cell of each element, with the file's nodes as vertices. Gmsh's format 2.2 repeats an
/// element for each of its groups.
std::vector<int> distinct_cells(const ElementMesh &source, CoarseMesh &mesh,
                                std::vector<int> &elements) {
  std::vector<std::pair<Vertices, int>> all;
  for (int e = 0; e < int(source.elements.size()); ++e)
    if (const auto &element = source.elements[e]; element.type->dim() == mesh.dim)
      std::copy_n(&source.connectivity[element.first], mesh.dim + 1,
                  all.emplace_back(Vertices{}, e).first.begin());
  std::sort(all.begin(), all.end());
  std::vector<int> cell_of(source.elements.size(), -1);
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (i == 0 || all[i].first != all[i - 1].first) {
      mesh.cells.push_back(as_cube(all[i].first, mesh.dim));
      elements.push_back(all[i].second);
    }
    cell_of[all[i].second] = int(mesh.cells.size()) - 1;
  }
  return cell_of;
}

/// Greedy colours of which no edge has two alike, as the cells come; −1 for a node of no cell. With
/// the vertices in their order, Maubach's bisection ends on any mesh, and refines few cells beyond
/// those that are marked (Diening, Gehring and Storn, 2023).
std::vector<int> colours_of(const CoarseMesh &mesh, const std::vector<int> &order) {
  std::vector<int> starts(mesh.vertices.size() + 1);
  for (const CellVertices &cell : mesh.cells)
    for (const int corner : mesh.cell_corners())
      ++starts[cell[corner]];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> around(starts.back());
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (const int corner : mesh.cell_corners())
      around[--starts[mesh.cells[cell][corner]]] = cell;

  std::vector<int> colours(mesh.vertices.size(), -1), last_seen_from(mesh.vertices.size() + 1, -1);
  for (const int cell : order)
    for (const int own : mesh.cell_corners())
      if (const int vertex = mesh.cells[cell][own]; colours[vertex] < 0) {
        for (int i = starts[vertex]; i < starts[vertex + 1]; ++i)
          for (const int corner : mesh.cell_corners())
            last_seen_from[colours[mesh.cells[around[i]][corner]] + 1] = vertex;
        for (colours[vertex] = 0; last_seen_from[colours[vertex] + 1] == vertex;)
          ++colours[vertex];
      }
  return colours;
}

/// Lists the vertices by their colours. Returns the new number of each.
std::vector<int> renumber(const std::vector<Point> &places, const std::vector<int> &colours,
                          std::vector<Point> &vertices) {
  std::vector<int> numbers(places.size(), -1);
  for (const int vertex : ranking(colours))
    if (colours[vertex] >= 0) {
      numbers[vertex] = int(vertices.size());
      vertices.push_back(places[vertex]);
    }
  return numbers;
}

} // namespace

bool has_only_simplices(const ElementMesh &mesh, int dim) {
  return dim > 1 &&
         std::all_of(mesh.elements.begin(), mesh.elements.end(), [dim](const auto &element) {
           return element.type->dim() != dim || element.type->corners() == dim + 1;
         });
}

SimplexMap simplex_of(const ElementMesh &mesh, const ElementMesh::Element &element,
                      const std::array<int, 4> &order) {
  const ElementType &type = *element.type;
  const auto node = [&](std::size_t n) { return mesh.nodes[mesh.connectivity[element.first + n]]; };
  SimplexMap map{type.dim()};
  for (int j = 0; j <= map.dim; ++j) {
    map.vertices[j] = node(order[j]);
    for (int i = 0; i<j &&int(type.nodes.size())> type.corners(); ++i) {
      const Point middle = node(std::find(type.nodes.begin(), type.nodes.end(),
                                          1U << order[i] | 1U << order[j]) -
                                type.nodes.begin()),
                  edge = difference(map.vertices[j], map.vertices[i]);
      Point bulge{};
      for (int x = 0; x < 3; ++x)
        bulge[x] = middle[x] - (map.vertices[i][x] + map.vertices[j][x]) / 2;
      if (!(dot(bulge, bulge) <= 1e-18 * dot(edge, edge))) {
        map.bulges[edge_between(i, j)] = bulge;
        map.is_curved = true;
      }
    }
  }
  return map;
}

Conversion keep_simplices(const ElementMesh &source, int dim) {
  if (!std::all_of(source.connectivity.begin(), source.connectivity.end(),
                   [&](int node) { return dot(source.nodes[node], source.nodes[node]) < 1e100; }))
    throw InputError("a node has a coordinate that is huge or not a number");
  CoarseMesh given;
  std::tie(given.dim, given.shape, given.vertices) =
      std::tuple(dim, CellShape::simplex, source.nodes);
  std::vector<int> elements;
  Conversion result{{}, distinct_cells(source, given, elements), false, {}};
  const std::vector<int> order = tree_order(given);

  CoarseMesh &mesh = result.mesh;
  std::tie(mesh.dim, mesh.shape, mesh.curvature.degree) = std::tuple(dim, CellShape::simplex, 2);
  const std::vector<int> numbers = renumber(source.nodes, colours_of(given, order), mesh.vertices);
  result.parents.resize(mesh.vertices.size());
  for (int node = 0; node < int(numbers.size()); ++node)
    if (numbers[node] >= 0)
      result.parents[numbers[node]] = {-1, -1, -1, node};

  std::vector<int> position(order.size());
  for (const int cell : order) {
    const auto number = [&](int k) { return numbers[given.cells[cell][corner_of_vertex(k)]]; };
    Vertices turn{0, 1, 2, 3}, vertices{};
    std::stable_sort(turn.begin(), turn.begin() + dim + 1,
                     [&](int a, int b) { return number(a) < number(b); });
    std::transform(turn.begin(), turn.begin() + dim + 1, vertices.begin(), number);
    position[cell] = int(mesh.cells.size());
    mesh.cells.push_back(as_cube(vertices, dim));
    const SimplexMap map = simplex_of(source, source.elements[elements[cell]], turn);
    std::vector<Point> &bulges = mesh.curvature.nodes;
    mesh.curvature.slots.push_back(map.is_curved ? int(bulges.size()) / edge_count(dim) : -1);
    bulges.insert(bulges.end(), map.bulges.begin(),
                  map.bulges.begin() + (map.is_curved ? edge_count(dim) : 0));
  }
  for (int &cell : result.first_cell)
    cell = cell < 0 ? cell : position[cell];
  if (mesh.curvature.nodes.empty())
    mesh.curvature = {};
  return result;
}

// A vertex's colour is the number of its odd indices, so each cell is first cut along its diagonal.
CoarseMesh cut_into_simplices(const CoarseMesh &grid) {
  const int dim = grid.dim;
  const Corners first = grid.corners(0);
  std::vector<int> colours(grid.vertices.size());
  for (std::size_t v = 0; v < colours.size(); ++v)
    for (int d = 0; d < dim; ++d)
      colours[v] += int(
          std::lround((grid.vertices[v][d] - first[0][d]) / (first[1 << d][d] - first[0][d])) % 2 !=
          0);
  CoarseMesh mesh;
  std::tie(mesh.dim, mesh.shape) = std::pair(dim, CellShape::simplex);
  const std::vector<int> numbers = renumber(grid.vertices, colours, mesh.vertices);
  for (const int index : tree_order(grid)) {
    const CellVertices &cell = grid.cells[index];
    const auto even =
        std::find_if(cell.begin(), cell.end(), [&](int v) { return colours[v] == 0; }) -
        cell.begin();
    std::array<int, 3> directions{0, 1, 2};
    do {
      Vertices vertices{numbers[cell[even]]};
      for (int k = 0, corner = int(even); k < dim; ++k)
        vertices[k + 1] = numbers[cell[corner ^= 1 << directions[k]]];
      mesh.cells.push_back(as_cube(vertices, dim));
    } while (std::next_permutation(directions.begin(), directions.begin() + dim));
  }
  return mesh;
}

} // namespace zzheat
