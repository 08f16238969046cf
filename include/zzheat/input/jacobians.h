#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// The determinant of an element's map, on a lattice that includes its corners and edges.
class Jacobians {
public:
  explicit Jacobians(const ElementType &type);

  /// `nodes` are the element's own, in its type's order.
  std::vector<double> operator()(const std::vector<Point> &nodes) const;
  /// The derivative of one sample by the place of one node, in which it is linear.
  Point slope(const std::vector<Point> &nodes, int sample, int node) const;

private:
  std::array<Point, 3> tangents(const std::vector<Point> &nodes, int sample) const;

  int dim;
  std::vector<std::vector<Point>> gradients; ///< of each node's shape function, at each sample
};

} // namespace zzheat
