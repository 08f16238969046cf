#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/input/coarse_mesh.h>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

namespace geometry = boost::geometry;
using Position = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Bounds = geometry::model::box<Position>;

double length(const Point &v) { return std::sqrt(dot(v, v)); }

/// Where a point, or its foot, lies within a simplex or on its rim.
std::optional<Weights> found_in(const SimplexMap &map, const Point &point) {
  const std::optional<Weights> at = map.inverse(point);
  return at && *std::min_element(at->begin(), at->end()) > -1e-6 ? at : std::nullopt;
}

/// The distance of a point from a face, by Gauss-Newton steps along one direction at a time.
double distance_from(const Piece &face, const Point &point) {
  if (face.mesh->shape == CellShape::simplex) {
    const SimplexMap map = face.simplex();
    const std::optional<Weights> foot = found_in(map, point);
    return foot ? length(difference(point, map(*foot))) : HUGE_VAL;
  }
  Point reference{0.5, 0.5, 0};
  for (int sweep = 0; sweep < 30 * face.dim(); ++sweep) {
    Point from = reference, to = reference;
    const int d = sweep % face.dim();
    from[d] = 0;
    to[d] = 1;
    const Point along = difference(face.at(to), face.at(from));
    reference[d] = std::clamp(reference[d] + dot(difference(point, face.at(reference)), along) /
                                                 dot(along, along),
                              0.0, 1.0);
  }
  return length(difference(point, face.at(reference)));
}

Bounds bounds_of(const Corners &corners, int count, double margin) {
  Point low = corners[0], high = low;
  for (int c = 0; c < count; ++c)
    for (int d = 0; d < 3; ++d) {
      low[d] = std::min(low[d], corners[c][d] - margin);
      high[d] = std::max(high[d], corners[c][d] + margin);
    }
  return {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
}

/// Whether Newton's method finds the point in the cell.
bool contains(const Piece &cell, const Point &point) {
  if (cell.mesh->shape == CellShape::simplex)
    return found_in(cell.simplex(), point).has_value();
  Point reference{0.5, 0.5, 0.5};
  for (int iteration = 0; iteration < 10; ++iteration) {
    const Point here = cell.at(reference);
    std::array<Point, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    constexpr double spacing = 1e-3;
    for (int d = 0; d < cell.dim(); ++d) {
      Point next = reference;
      next[d] += spacing;
      columns[d] = difference(cell.at(next), here);
    }
    double moved = 0, off_centre = 0;
    for (int d = 0; d < cell.dim(); ++d) {
      auto replaced = columns;
      replaced[d] = difference(point, here);
      const double step = spacing * determinant(replaced) / determinant(columns);
      moved += std::abs(step);
      off_centre = std::max(off_centre, std::abs((reference[d] += step) - 0.5));
    }
    if (moved < 1e-6 || off_centre > 2)
      return off_centre < 0.5 + 1e-6;
  }
  return false;
}

Piece face_of(const CoarseMesh &mesh, int i) {
  return {&mesh, mesh.boundary[i].cell, mesh.boundary[i].face};
}

/// The centres of the boundary faces, which no other face and no other cell may hold.
class Centres {
public:
  explicit Centres(const CoarseMesh &mesh) {
    std::vector<Entry> entries;
    for (int i = 0; i < int(mesh.boundary.size()); ++i) {
      const Point &centre = points.emplace_back(face_of(mesh, i).centre());
      entries.emplace_back(Position{centre[0], centre[1], centre[2]}, i);
    }
    tree = Tree(entries);
  }

  std::vector<int> within(const Bounds &bounds) const {
    std::vector<int> found;
    tree.query(geometry::index::intersects(bounds),
               boost::make_function_output_iterator(
                   [&found](const Entry &entry) { found.push_back(entry.second); }));
    return found;
  }

  std::vector<Point> points;

private:
  using Entry = std::pair<Position, int>;
  using Tree = geometry::index::rtree<Entry, geometry::index::linear<16>>;
  Tree tree;
};

/// The gap up to which a face touches another.
double slack_of(const Piece &face) {
  const Corners cell = face.mesh->corners(face.cell);
  double shortest = HUGE_VAL;
  for (int d = 0; d < face.mesh->dim; ++d)
    shortest = std::min(shortest, length(difference(cell[1 << d], cell[0])));
  return 1e-3 * shortest;
}

} // namespace

std::vector<int> connected_parts(const CoarseMesh &mesh,
                                 const std::vector<std::pair<int, int>> &links) {
  std::vector<int> parent(mesh.vertices.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto part = [&parent](int vertex) {
    while (parent[vertex] != vertex)
      vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  for (const auto &cell : mesh.cells)
    for (int corner = 1; corner < 1 << mesh.dim; ++corner)
      parent[part(cell[corner])] = part(cell[0]);
  for (const auto &[a, b] : links)
    parent[part(a)] = part(b);
  for (int vertex = 0; vertex < int(parent.size()); ++vertex)
    parent[vertex] = part(vertex);
  return parent;
}

void check_parts_are_joined(const CoarseMesh &mesh, const std::function<bool(int)> &is_joined) {
  const Centres centres(mesh);
  const auto is_free = [&](int face) { return !is_joined || !is_joined(face); };
  for (int i = 0; i < int(mesh.boundary.size()); ++i) {
    const Piece face = face_of(mesh, i);
    const double slack = slack_of(face);
    for (const int j :
         centres.within(bounds_of(mesh.corners(mesh.boundary[i]), 1 << face.dim(), 100 * slack)))
      if (j != i && (is_free(i) || is_free(j)) &&
          distance_from(face, centres.points[j]) < std::min(slack, slack_of(face_of(mesh, j))))
        throw InputError(
            "two parts of the mesh touch at " + to_text(centres.points[j], mesh.dim) +
            " without sharing nodes, so no heat would pass between them. Give their materials a "
            "'subsection Contact a, b', whose Conductance may be 'perfect'. Or merge the nodes; in "
            "Gmsh, with BooleanFragments or Coherence");
  }
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (const int j : centres.within(bounds_of(mesh.corners(cell), 1 << mesh.dim, 0)))
      if (mesh.boundary[j].cell != cell && is_free(j) && contains({&mesh, cell}, centres.points[j]))
        throw InputError(
            "two parts of the mesh overlap at " + to_text(centres.points[j], mesh.dim) +
            " without sharing nodes, so no heat would pass between them. In Gmsh, join the "
            "parts with BooleanFragments. If they are meant to touch, give their materials a "
            "'subsection Contact a, b', with a Gap as deep as the overlap");
}

} // namespace zzheat
