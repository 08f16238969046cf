#pragma once

#include <zzheat/discrete/polynomials.h>
#include <zzheat/input/simplex_map.h>

namespace zzheat {

/// The dimension of the polynomials of a total degree.
constexpr int polynomial_count(int dim, int degree) {
  int count = degree < 0 ? 0 : 1;
  for (int d = 1; d <= dim; ++d)
    count = count * (degree + d) / d;
  return count;
}

/// The nodes of a Lagrange element on a line, triangle or tetrahedron. Those of the face opposite
/// the last vertex come first, in the order that the face itself has. They are Lobatto's points on
/// each edge, and Blyth and Pozrikidis's blend of those within.
class SimplexLattice {
public:
  /// How many steps a node lies toward each vertex.
  using Steps = std::array<int, 4>;

  static const SimplexLattice &of(int dim, int degree);

  int size() const { return int(steps.size()); }
  int node_at(const Steps &wanted) const;
  /// The values at some points, row by row; or the derivatives along the edge from the first vertex
  /// to vertex direction + 1.
  Matrix shapes(const std::vector<Weights> &points, int direction = -1) const;
  Matrix bernstein(const std::vector<Weights> &points, int direction = -1) const;
  /// The Bernstein polynomials at a point that differs from lane to lane.
  void bernstein(const std::array<Pack, 4> &at, Pack *values) const;
  /// The degree^dim small simplices between the nodes, all oriented as the whole is.
  std::vector<std::array<int, 4>> parts() const;

  int dim, degree;
  std::vector<Steps> steps;
  std::vector<Weights> nodes;
  Matrix to_bernstein{0, 0}; ///< from nodal values

private:
  SimplexLattice(int dim, int degree);

  std::vector<double> multinomials;
};

/// The product of a rule's points in the cube that collapses to a simplex; the first direction runs
/// fastest.
std::vector<Weights> collapsed_points(const std::vector<double> &points, int dim);

} // namespace zzheat
