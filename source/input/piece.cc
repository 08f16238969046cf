#include <zzheat/input/coarse_mesh.h>

#include <boost/math/quadrature/gauss.hpp>

#include <cmath>

namespace zzheat {
namespace {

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

} // namespace

Point Piece::at(const Point &reference) const {
  if (face < 0)
    return mesh->point(cell, reference);
  Point in_cell{};
  for (int d = 0, along = 0; d < mesh->dim; ++d)
    in_cell[d] = d == face / 2 ? face % 2 : reference[along++];
  return mesh->point(cell, in_cell);
}

Point Piece::centre() const {
  return mesh->shape == CellShape::simplex ? simplex()(centroid(dim())) : at({0.5, 0.5, 0.5});
}

double Piece::measure() const {
  if (!mesh->is_curved(cell))
    return integral<2>(*this, {}, 0);
  return mesh->curvature.bend ? integral<10>(*this, {}, 0) : integral<4>(*this, {}, 0);
}

} // namespace zzheat
