#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

/// A point of a face's reference square or triangle; on a line, the second number is 0.
using FacePoint = std::array<double, 2>;

/// A boundary face of at most the second degree.
struct Patch {
  /// From its map, which is also read beyond a triangle, and a point inside its cell.
  static Patch of(int dim, CellShape shape, const std::function<Point(FacePoint)> &map,
                  const Point &inside);
  static Patch of(const Piece &face);

  Point at(FacePoint reference) const;
  /// Outward, and as long as the ratio of its area to that of the reference square.
  Point normal(FacePoint reference) const;
  /// Where it comes nearest to a point; this may be beyond its rim.
  FacePoint foot(const Point &point, FacePoint guess) const;
  FacePoint centre() const {
    return is_triangle ? FacePoint{1.0 / 3, 1.0 / 3} : FacePoint{0.5, 0.5 * (dim - 1)};
  }
  /// The lowest and the highest corner of a box around it.
  std::array<Point, 2> bounds(double margin) const;

  std::array<Point, 9> nodes; ///< of a biquadratic
  int dim;
  bool is_triangle, is_polygon; ///< the second is flat, with straight edges
  double sense, size;           ///< ±1, which turns the normal outward; its diameter
};

/// A point of a rule over the part of one face that another lies against.
struct SharedPoint {
  FacePoint own, other;
  double area;
};

/// Empty unless they face each other. The rule has so many points along each edge of each shard.
std::vector<SharedPoint> overlap(const Patch &own, const Patch &other, int points);
double area_of(const Patch &patch);

/// The pairs of patches whose boxes meet, with the lower index first.
std::vector<std::pair<int, int>> neighbouring(const std::vector<std::array<Point, 2>> &boxes);

} // namespace zzheat
