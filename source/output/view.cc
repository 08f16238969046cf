#include <zzheat/discrete/polynomials.h>
#include <zzheat/output/view.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr double most_slender = 8, widest = 1000;
constexpr int line_width = 2000;

/// The largest of x, y, z, u, and then of their negatives.
using Extremes = std::array<double, 8>;

void include(Extremes &extremes, int quantity, double value) {
  extremes[quantity] = std::max(extremes[quantity], value);
  extremes[quantity + 4] = std::max(extremes[quantity + 4], -value);
}

/// At an odd degree no node lies in the middle of an edge or a face, where a curved one bulges
/// most.
void include_bulges(const Frame &frame, Extremes &extremes) {
  const int n = frame.degree + 1, nodes = frame.nodes_per_cell();
  const Matrix weights = lagrange(lobatto(n).points, {0, 0.5, 1});
  std::vector<std::vector<std::pair<int, double>>> stencils(power(3, frame.dim));
  for (std::size_t point = 0; point < stencils.size(); ++point)
    for (int node = 0; node < nodes; ++node) {
      double weight = 1;
      for (int d = 0; d < frame.dim; ++d)
        weight *= weights(int(point) / power(3, d) % 3, node / power(n, d) % n);
      if (weight != 0)
        stencils[point].emplace_back(node, weight);
    }
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell)
    if (frame.cells[cell].outer_faces != 0)
      for (const auto &stencil : stencils)
        for (int axis = 0; axis < frame.dim; ++axis) {
          double x = 0;
          for (const auto &[node, weight] : stencil)
            x += weight * frame.positions[3 * (cell * nodes + node) + axis];
          include(extremes, axis, x);
        }
}

View with_levels(const Bounds &bounds) {
  View view;
  view.coldest = bounds.coldest;
  if (bounds.varies())
    view.levels_in_a_degree = Raster::top_level / (bounds.hottest - bounds.coldest);
  view.origin = bounds.lower;
  return view;
}

View fitted(const Bounds &bounds, const Point &right, const Point &up, double pixels) {
  View view = with_levels(bounds);
  const std::array<Point, 3> directions{right, difference(Point{}, up), cross(right, up)};
  double longest = 0;
  for (int axis = 0; axis < 3; ++axis)
    if (right[axis] != 0 || up[axis] != 0)
      longest = std::max(longest, bounds.size(axis));
  Point span{}, start{};
  for (int axis = 0; axis < 3; ++axis) {
    if (const double size = bounds.size(axis); size > 0 && longest > 1.5 * most_slender * size)
      view.stretch[axis] = std::round(longest / (most_slender * size));
    for (int i = 0; i < 3; ++i) {
      const double reach = directions[i][axis] * view.stretch[axis] * bounds.size(axis);
      span[i] += std::abs(reach);
      start[i] += std::max(0.0, -reach);
    }
  }
  if (!(span[0] * span[1] > 0)) // the body is lost in the rounding of its coordinates
    span = {1, 1, 1};
  const double scale =
      std::min({std::sqrt(pixels / (span[0] * span[1])), widest / span[0], 0.7 * widest / span[1]});
  view.width = int(std::ceil(scale * span[0]));
  view.height = int(std::ceil(scale * span[1]));
  const Point scales{view.width / span[0], view.height / span[1], scale};
  for (int i = 0; i < 3; ++i) {
    view.offset[i] = float(scales[i] * start[i]);
    for (int axis = 0; axis < 3; ++axis)
      view.axes[axis][i] = float(scales[i] * directions[i][axis] * view.stretch[axis]);
  }
  return view;
}

} // namespace

Bounds::Bounds(const Frame &frame) {
  Extremes extremes;
  extremes.fill(-HUGE_VAL);
  for (std::size_t node = 0; node < frame.temperatures.size(); ++node) {
    for (int axis = 0; axis < 3; ++axis)
      include(extremes, axis, frame.positions[3 * node + axis]);
    include(extremes, 3, frame.temperatures[node]);
  }
  if (frame.dim > 1 && frame.degree > 1 && frame.degree % 2 == 1 && !frame.has_simplices)
    include_bulges(frame, extremes);
  frame.comm.max_in_place(extremes.data(), extremes.size());
  upper = {extremes[0], extremes[1], extremes[2]};
  lower = {-extremes[4], -extremes[5], -extremes[6]};
  hottest = extremes[3];
  coldest = -extremes[7];
}

bool Bounds::varies() const {
  return hottest - coldest > 1e-12 * std::max({std::abs(coldest), std::abs(hottest), 1e-280});
}

View View::of_line(const Bounds &bounds) {
  View view = with_levels(bounds);
  view.width = line_width;
  view.height = 2;
  view.axes[0][0] = bounds.size(0) > 0 ? float(line_width / bounds.size(0)) : 0;
  return view;
}

View View::of_plane(const Bounds &bounds, int normal, double position, double pixels) {
  Point right{}, up{};
  right[normal == 0 ? 1 : 0] = up[normal == 2 ? 1 : 2] = 1;
  View view = fitted(bounds, right, up, pixels);
  view.origin[normal] = position;
  view.offset[2] = 0;
  return view;
}

View View::of_surface(const Bounds &bounds, double pixels) {
  constexpr double turn = 0.6, tilt = 0.45;
  const double c = std::cos(turn), s = std::sin(turn);
  return fitted(bounds, {c, -s, 0}, {s * std::sin(tilt), c * std::sin(tilt), std::cos(tilt)},
                pixels);
}

} // namespace zzheat
