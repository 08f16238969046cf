#include <zzheat/base/text.h>
#include <zzheat/formula/evaluator.h>
#include <zzheat/input/grading.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr double growth = 4;     ///< from layer to layer
constexpr double thin_wire = 30; ///< the outer radius over the inner

/// Of a box, where side 2d + s is that at which coordinate d is lowest or highest.
const BoundarySection &section_at(const Case &c, int side) {
  const bool is_last = side / 2 == c.dim - 1;
  const std::string name =
      std::array{"left", "right", "front", "back", "bottom", "top"}[is_last ? 4 + side % 2 : side];
  for (auto section = c.boundaries.rbegin(); section != c.boundaries.rend(); ++section)
    for (const std::string &word : split(section->where.name, ','))
      if (lower_case(word) == name)
        return *section;
  return c.boundaries[0];
}

bool starts_suddenly(const Case &c, int side) {
  const std::optional<Datum> &wall = section_at(c, side).temperature;
  if (!wall)
    return false;
  const GeometrySettings &box = c.geometry;
  Point point{};
  for (int d = 0; d < c.dim; ++d)
    point[d] = between(box.lower[d], box.upper[d], d == side / 2 ? side % 2 : 0.47);
  const Evaluator initial(c.initial.formula), given(wall->formula);
  const double start = c.time.start,
               before =
                   c.time.starts_steady
                       ? given(point, start - 1e-12 * c.time.duration() - 1e-15 * std::abs(start))
                       : initial(point, start),
               after = given(point, start + 1e-12 * c.time.duration() + 1e-15 * std::abs(start));
  return std::abs(after - before) >
         0.01 * std::abs(given(point, c.time.end) - after) + 1e-9 * (1 + std::abs(before));
}

} // namespace

std::array<std::array<double, 2>, 3> first_layers_for(const Case &c) {
  const GeometrySettings &g = c.geometry;
  std::array<std::array<double, 2>, 3> layers{};
  if (g.shape != Shape::box) {
    layers[0][0] = thin_wire * g.inner_radius < g.radius ? g.inner_radius : 0;
    return layers;
  }
  if (g.cells == CellShape::simplex)
    return layers;
  // What the first cells miss of a jump is as their thickness, and counts squared in the energy
  // norm.
  const double tolerance = c.accuracy.relative > 0 ? c.accuracy.relative : default_tolerance;
  const bool feels_jumps = !c.time.steady && !c.manufactured &&
                           c.accuracy.norm == NormKind::energy &&
                           (c.controls_field() || !c.steers_by_quantities());
  int directions = 0;
  for (int d = 0; d < c.dim && feels_jumps; ++d) {
    for (const int s : {0, 1})
      layers[d][s] = starts_suddenly(c, 2 * d + s)
                         ? (g.upper[d] - g.lower[d]) * std::max(square(tolerance), 1e-7)
                         : 0;
    directions += layers[d][0] + layers[d][1] > 0 ? 1 : 0;
  }
  if (directions == 3) // then the layers would be too many to factorize
    layers = {};
  if (g.axisymmetric && thin_wire * g.lower[0] < g.upper[0])
    layers[0][0] = layers[0][0] > 0 ? std::min(layers[0][0], g.lower[0]) : g.lower[0];
  return layers;
}

std::vector<double> graded(double lower, double upper, int parts,
                           const std::array<double, 2> &first_layers) {
  parts = first_layers[0] > 0 && first_layers[1] > 0 ? std::max(parts, 2) : parts;
  std::vector<double> planes;
  for (int i = 0; i <= parts; ++i)
    planes.push_back(between(lower, upper, double(i) / parts));
  while (first_layers[0] > 0 && planes[1] - lower > 2 * first_layers[0])
    planes.insert(planes.begin() + 1, between(lower, planes[1], 1 / growth));
  while (first_layers[1] > 0 && upper - planes.end()[-2] > 2 * first_layers[1])
    planes.insert(planes.end() - 1, between(upper, planes.end()[-2], 1 / growth));
  return planes;
}

} // namespace zzheat
