#include <zzheat/input/element_map.h>
#include <zzheat/input/jacobians.h>

#include <algorithm>
#include <numeric>

namespace zzheat {

Jacobians::Jacobians(const ElementType &type) : dim(type.dim()) {
  constexpr int parts = 8;
  // Each reference direction leads from the first vertex of a factor to another.
  std::vector<std::array<int, 2>> directions;
  Barycentric origin{};
  int first = 0;
  for (const auto &factor : factors_of(type.shape)) {
    origin[first] = 1;
    for (int v = 1; v < int(factor.size()); ++v)
      directions.push_back({first, first + v});
    first += int(factor.size());
  }
  const auto moved = [&directions](Barycentric at, int d, double by) {
    at[directions[d][0]] -= by;
    at[directions[d][1]] += by;
    return at;
  };

  std::vector<ElementMap> shapes; // x is a node's shape function
  for (std::size_t node = 0; node < type.nodes.size(); ++node) {
    ElementMesh unit;
    unit.add(type);
    unit.nodes.resize(type.nodes.size());
    unit.nodes[node][0] = 1;
    unit.connectivity.resize(type.nodes.size());
    std::iota(unit.connectivity.begin(), unit.connectivity.end(), 0);
    shapes.emplace_back(unit, unit.elements[0]);
  }
  for (int i = 0; i < power(parts + 1, dim); ++i) {
    Barycentric at = origin;
    for (int d = 0; d < dim; ++d)
      at = moved(at, d, double(i / power(parts + 1, d) % (parts + 1)) / parts);
    if (*std::min_element(at.begin(), at.end()) < 0)
      continue;
    gradients.emplace_back(shapes.size());
    for (std::size_t node = 0; node < shapes.size(); ++node)
      for (int d = 0; d < dim; ++d) // exact for a quadratic
        gradients.back()[node][d] =
            shapes[node](moved(at, d, 0.5))[0] - shapes[node](moved(at, d, -0.5))[0];
  }
}

std::array<Point, 3> Jacobians::tangents(const std::vector<Point> &nodes, int sample) const {
  std::array<Point, 3> result{};
  for (std::size_t node = 1; node < nodes.size(); ++node)
    for (int d = 0; d < dim; ++d)
      for (int x = 0; x < dim; ++x)
        result[d][x] += gradients[sample][node][d] * (nodes[node][x] - nodes[0][x]);
  for (int d = dim; d < 3; ++d)
    result[d][d] = 1;
  return result;
}

std::vector<double> Jacobians::operator()(const std::vector<Point> &nodes) const {
  std::vector<double> values(gradients.size());
  for (int sample = 0; sample < int(values.size()); ++sample)
    values[sample] = determinant(tangents(nodes, sample));
  return values;
}

Point Jacobians::slope(const std::vector<Point> &nodes, int sample, int node) const {
  const std::array<Point, 3> t = tangents(nodes, sample);
  Point result{};
  for (int d = 0; d < dim; ++d) {
    const Point cofactors = cross(t[(d + 1) % 3], t[(d + 2) % 3]);
    for (int x = 0; x < dim; ++x)
      result[x] += gradients[sample][node][d] * cofactors[x];
  }
  return result;
}

} // namespace zzheat
