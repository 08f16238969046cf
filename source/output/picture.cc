#include <zzheat/base/encoding.h>
#include <zzheat/output/drawing.h>
#include <zzheat/output/picture.h>

#include <nlohmann/json.hpp>

#include <cmath>

namespace zzheat {
namespace {

using Json = nlohmann::json;

constexpr double pixels_in_2d = 490 * 490, pixels_in_3d = 360 * 360;

/// Of the nodes that are as good as the hottest, the one nearest to the middle; as parts of the
/// bounds. The middle is moved a little, so that rounding does not choose among symmetric nodes.
Point hottest_point(const Frame &frame, const Bounds &bounds) {
  constexpr Point middle{0.5003, 0.5002, 0.5001};
  if (!bounds.varies())
    return {0.5, 0.5, 0.5};
  const double hot = bounds.hottest - 1e-3 * (bounds.hottest - bounds.coldest);
  Point best = middle;
  double nearest = HUGE_VAL;
  for (std::size_t node = 0; node < frame.temperatures.size(); ++node) {
    if (frame.temperatures[node] < hot)
      continue;
    Point parts;
    for (int axis = 0; axis < 3; ++axis)
      parts[axis] = (frame.positions[3 * node + axis] - bounds.lower[axis]) / bounds.size(axis);
    if (const Point away = difference(parts, middle); dot(away, away) < nearest) {
      nearest = dot(away, away);
      best = parts;
    }
  }
  return frame.comm.of_largest(-nearest, best);
}

/// What a plane across an axis meets.
struct Cut {
  Cut(const Frame &frame, const Bounds &whole, const Point &parts, int normal);

  double position;
  Bounds bounds;
  int materials = 0;
};

Cut::Cut(const Frame &frame, const Bounds &whole, const Point &parts, int normal) : bounds(whole) {
  // A plane that holds faces would belong to the cells on both sides, or to none.
  position = between(whole.lower[normal], whole.upper[normal],
                     parts[normal] + (parts[normal] < 0.501 ? 2e-5 : -2e-5));
  std::array<double, 6 + 32> largest; // of ±x, ±y and ±z, and whether it meets each material
  largest.fill(-HUGE_VAL);
  const std::size_t nodes = frame.nodes_per_cell();
  for (std::size_t cell = 0; cell < frame.cells.size(); ++cell) {
    const double *x = &frame.positions[3 * cell * nodes];
    std::size_t beyond = 0;
    for (std::size_t node = 0; node < nodes; ++node)
      beyond += x[3 * node + normal] > position ? 1 : 0;
    for (std::size_t i = 0; i < 3 * nodes && beyond % nodes != 0; ++i) {
      largest[i % 3] = std::max(largest[i % 3], x[i]);
      largest[3 + i % 3] = std::max(largest[3 + i % 3], -x[i]);
      largest[6 + frame.cells[cell].material % 32] = 1;
    }
  }
  frame.comm.max_in_place(largest.data(), largest.size());
  materials = int(std::count(largest.begin() + 6, largest.end(), 1));
  for (int axis = 0; axis < 3 && materials > 0; ++axis)
    if (const double size = largest[axis] + largest[3 + axis];
        axis != normal && size < 0.9 * whole.size(axis)) {
      bounds.lower[axis] =
          std::max(whole.lower[axis], -largest[3 + axis] - 0.02 * size); // a curved cell may bulge
      bounds.upper[axis] = std::min(whole.upper[axis], largest[axis] + 0.02 * size);
    }
}

/// The axis across which a slice through the point meets the most materials; among equals, that
/// for which it is large and far from the ends of the body.
int best_normal(const Frame &frame, const Point &parts, const Bounds &bounds) {
  const auto merit = [&](int axis) {
    return (std::min(parts[axis], 1 - parts[axis]) + 1e-6) / bounds.size(axis);
  };

  int best = 2, most = Cut(frame, bounds, parts, best).materials;
  for (const int axis : {1, 0})
    if (const int own = Cut(frame, bounds, parts, axis).materials;
        own > most || (own == most && merit(axis) > 1.2 * merit(best)))
      std::tie(best, most) = std::pair(axis, own);
  return best;
}

Json panel(const char *kind, const Frame &frame, const View &view,
           void (*draw)(const Frame &, const View &, Raster &)) {
  Raster raster(view.width, view.height);
  draw(frame, view, raster);
  Json axes;
  for (const Vertex &axis : view.axes)
    axes.push_back({axis[0], axis[1]});
  return {{"kind", kind},          {"width", view.width},
          {"height", view.height}, {"stretch", view.stretch},
          {"origin", view.origin}, {"offset", {view.offset[0], view.offset[1]}},
          {"axes", axes},          {"pixels", base64(raster.finish(frame.comm))}};
}

} // namespace

std::string Camera::picture_of(const Frame &frame) {
  const Bounds bounds(frame);
  Json panels;
  if (frame.dim == 1) {
    panels.push_back(panel("curve", frame, View::of_line(bounds), draw_curve));
  } else if (frame.dim == 2) {
    panels.push_back(panel("field", frame, View::of_plane(bounds, 2, 0, pixels_in_2d), draw_field));
  } else {
    const Point parts = hottest_point(frame, bounds);
    const int normal = slice_normal < 0 ? best_normal(frame, parts, bounds) : slice_normal;
    if (bounds.varies())
      slice_normal = normal;
    const Cut cut(frame, bounds, parts, normal);
    panels.push_back(
        panel("surface", frame, View::of_surface(bounds, 1.3 * pixels_in_3d), draw_surface));
    panels.push_back(panel("slice", frame,
                           View::of_plane(cut.bounds, normal, cut.position, pixels_in_3d),
                           draw_slice));
    panels.back().update({{"lower", cut.bounds.lower}, {"upper", cut.bounds.upper}});
  }
  const auto cells = std::uint64_t(frame.comm.sum(double(frame.cells.size())));
  if (frame.comm.rank() != 0)
    return {};
  return Json{
      {"time", frame.time},         {"cells", cells},
      {"coldest", bounds.coldest},  {"hottest", bounds.varies() ? bounds.hottest : bounds.coldest},
      {"lower", bounds.lower},      {"upper", bounds.upper},
      {"panels", std::move(panels)}}
      .dump();
}

} // namespace zzheat
