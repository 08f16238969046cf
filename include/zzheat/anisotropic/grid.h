#pragma once

#include <zzheat/anisotropic/outline.h>

namespace zzheat::anisotropic {

/// The values of a linear function at the corners of a simplex, or barycentric coordinates.
using Linear = std::array<double, 3>;

inline Linear operator-(const Linear &a, const Linear &b) { return difference(a, b); }

/// A triangle, or an edge, whose third corner then repeats the second and has no weight.
/// Its integrals are over the full revolution if the mesh revolves.
struct Simplex {
  Linear of(const Numbers &field) const {
    return {field[vertices[0]], field[vertices[1]], field[vertices[2]]};
  }
  Xy at(const Linear &place) const {
    return x[0] + place[1] * (x[1] - x[0]) + place[2] * (x[2] - x[0]);
  }
  /// The integrals of a function times each shape function.
  Linear moments(const Linear &values) const;
  /// The function with these moments.
  Linear from_moments(const Linear &given) const;
  double integral(const Linear &values) const { return zzheat::dot(moments(values), {1, 1, 1}); }
  double squared_norm(const Linear &values) const { return zzheat::dot(moments(values), values); }

  int corners;
  std::array<int, 3> vertices;
  std::array<Xy, 3> x;
  Linear girth;         ///< 2πr, or 1
  double size, measure; ///< in the plane, and with the girth
  int section;          ///< the material or boundary; -1 for an interface or the axis
};

struct Cell : Simplex {
  Xy gradient(const Linear &values) const {
    return (values[1] - values[0]) * slopes[1] + (values[2] - values[0]) * slopes[2];
  }
  Linear place_of(Xy point) const;
  Xy centre() const { return at({1.0 / 3, 1.0 / 3, 1.0 / 3}); }
  /// λ₁λ₂, of the semi-axes of the smallest ellipse around it.
  double axes_product() const { return size * 4 / std::sqrt(27.0); }
  double thickness() const { return std::sqrt(3 / ellipse.largest()) * axes_product(); }

  std::array<Xy, 3> slopes;      ///< of the shape functions
  Tensor ellipse;                ///< Σ λᵢ² rᵢ rᵢᵀ
  std::array<int, 3> neighbours; ///< opposite each corner; -1 on the boundary
  int region;
};

/// A chord of the outline, with its cell on the left.
struct Face : Simplex {
  Xy normal() const { return (1 / size) * Xy{x[1].y - x[0].y, x[0].x - x[1].x}; }

  int cell;
  bool is_outer;
  double turn; ///< of the curve that it stands for
};

/// A mesh with its geometry and neighbourhoods.
struct Grid {
  Grid(const Outline &outline, Triangles triangles);

  Numbers zeros() const { return Numbers(mesh.vertices.size()); }

  const Problem &problem;
  Triangles mesh;
  std::vector<Cell> cells;
  std::vector<Face> faces;
  std::vector<std::vector<int>> cells_around; ///< each vertex
};

inline double sum_of(const Numbers &values) {
  double sum = 0;
  for (const double value : values)
    sum += value;
  return sum;
}

} // namespace zzheat::anisotropic
