#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/input/coarse_mesh.h>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/math/quadrature/gauss.hpp>

#include <cmath>

namespace zzheat {
namespace {

namespace geometry = boost::geometry;
using Position = geometry::model::point<double, 3, geometry::cs::cartesian>;
using Bounds = geometry::model::box<Position>;

double length(const Point &v) { return std::sqrt(dot(v, v)); }

/// The ratio of measures at a point.
double stretch(const Piece &piece, const Point &reference) {
  const double half = piece.mesh->curvature.bend ? 1e-5 : 0.5; // exact for a quadratic
  std::array<Point, 3> columns{};
  for (int d = 0; d < piece.dim(); ++d) {
    Point from = reference, to = reference;
    from[d] -= half;
    to[d] += half;
    columns[d] = difference(piece.at(to), piece.at(from));
  }
  const std::array<double, 4> spans{1, length(columns[0]), length(cross(columns[0], columns[1])),
                                    std::abs(determinant(columns))};
  return spans[piece.dim()] / std::pow(2 * half, piece.dim()) *
         (piece.mesh->revolves ? 2 * M_PI * piece.at(reference)[0] : 1);
}

template <int points> double integral(const Piece &piece, Point reference, int direction) {
  if (direction == piece.dim())
    return stretch(piece, reference);
  return boost::math::quadrature::gauss<double, points>::integrate(
      [&](double x) {
        reference[direction] = x;
        return integral<points>(piece, reference, direction + 1);
      },
      0.0, 1.0);
}

/// The distance of a point from a face, by Gauss-Newton steps along one direction at a time.
double distance_from(const Piece &face, const Point &point) {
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

} // namespace

Point Piece::at(const Point &reference) const {
  if (face < 0)
    return mesh->point(cell, reference);
  Point in_cell{};
  for (int d = 0, along = 0; d < mesh->dim; ++d)
    in_cell[d] = d == face / 2 ? face % 2 : reference[along++];
  return mesh->point(cell, in_cell);
}

double Piece::measure() const {
  if (!mesh->is_curved(cell))
    return integral<2>(*this, {}, 0);
  return mesh->curvature.bend ? integral<10>(*this, {}, 0) : integral<4>(*this, {}, 0);
}

void check_parts_are_joined(const CoarseMesh &mesh) {
  const auto piece = [&mesh](int i) {
    return Piece{&mesh, mesh.boundary[i].cell, mesh.boundary[i].face};
  };
  std::vector<std::pair<Bounds, int>> faces;
  std::vector<double> slack;
  for (int i = 0; i < int(mesh.boundary.size()); ++i) {
    const Corners cell = mesh.corners(piece(i).cell);
    double shortest = HUGE_VAL;
    for (int d = 0; d < mesh.dim; ++d)
      shortest = std::min(shortest, length(difference(cell[1 << d], cell[0])));
    slack.push_back(1e-3 * shortest);
    faces.emplace_back(
        bounds_of(mesh.corners(mesh.boundary[i]), 1 << piece(i).dim(), 100 * slack[i]), i);
  }
  const geometry::index::rtree<std::pair<Bounds, int>, geometry::index::linear<16>> tree(faces);
  for (int i = 0; i < int(faces.size()); ++i) {
    const Point centre = piece(i).at({0.5, 0.5, 0});
    const Position where{centre[0], centre[1], centre[2]};
    for (auto near = tree.qbegin(geometry::index::intersects(where)); near != tree.qend(); ++near)
      if (const int j = near->second;
          j != i && distance_from(piece(j), centre) < std::min(slack[i], slack[j]))
        throw InputError(
            "two parts of the mesh touch at " + to_text(centre, mesh.dim) +
            " without sharing nodes, so no heat would pass between them. Merge the nodes; "
            "in Gmsh, join the parts with BooleanFragments or Coherence");
  }
}

} // namespace zzheat
