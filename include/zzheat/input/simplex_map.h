#pragma once

#include <zzheat/base/pack.h>

#include <optional>

namespace zzheat {

/// Barycentric coordinates; those beyond the dimension are zero.
using Weights = std::array<double, 4>;

/// The edges of a simplex are in the order 01, 02, 12, 03, 13, 23.
constexpr int edge_between(int i, int j) {
  return i < j ? j * (j - 1) / 2 + i : i * (i - 1) / 2 + j;
}
constexpr int edge_count(int dim) { return dim * (dim + 1) / 2; }

/// A simplex is also a collapsed square or cube, whose corners are the vertices 0 1 2 2 3 3 3 3.
Weights collapsed(const Point &in_cube, int dim);
Point uncollapsed(const Weights &at, int dim);
constexpr int corner_of_vertex(int vertex) { return (1 << vertex) / 2; }
constexpr int vertex_at_corner(int corner) { return corner < 4 ? std::min(corner, 2) : 3; }
constexpr int cube_face_opposite(int vertex) { return vertex < 2 ? 1 - vertex : 2 * vertex - 2; }

/// The quadratic map of a line, triangle or tetrahedron: Σ λᵢ vertexᵢ + 4 Σ λᵢλⱼ bulgeᵢⱼ.
struct SimplexMap {
  Point operator()(const Weights &at) const;
  /// The derivatives along the edges from the first vertex; unit vectors beyond the dimension.
  std::array<Point, 3> tangents(const Weights &at) const;
  /// The map of the simplex between some of its points.
  SimplexMap part(const std::array<Weights, 4> &corners, int its_dim) const;
  SimplexMap face_opposite(int vertex) const;

  /// True if the Jacobian's Bernstein coefficients show that it keeps the straight cell's sign.
  bool is_surely_valid() const;
  /// Where Gauss-Newton steps find a point, or its foot on a face. Nothing if that is well outside.
  std::optional<Weights> inverse(const Point &point) const;
  /// The same, but always within the simplex.
  Weights nearest(const Point &point) const;

  int dim;
  std::array<Point, 4> vertices = {};
  std::array<Point, 6> bulges =
      {}; ///< from the middle of each straight edge to that of the true one
  bool is_curved = false;
};

inline Weights at_vertex(int vertex) {
  Weights at{};
  at[vertex] = 1;
  return at;
}
inline Weights centroid(int dim) {
  Weights at{};
  std::fill_n(at.begin(), dim + 1, 1.0 / (dim + 1));
  return at;
}
inline Weights midway(const Weights &a, const Weights &b) {
  return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2, (a[3] + b[3]) / 2};
}
/// A point of the simplex between some corners, in the coordinates of those.
inline Weights within(const std::array<Weights, 4> &corners, const Weights &at) {
  Weights result{};
  for (int k = 0; k < 4; ++k)
    for (int i = 0; i < 4; ++i)
      result[i] += at[k] * corners[k][i];
  return result;
}

} // namespace zzheat
