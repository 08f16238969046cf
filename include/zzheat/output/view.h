#pragma once

#include <zzheat/discrete/frame.h>
#include <zzheat/output/raster.h>

namespace zzheat {

/// What all ranks' parts of a frame span.
struct Bounds {
  /// Collective.
  explicit Bounds(const Frame &frame);

  double size(int axis) const { return upper[axis] - lower[axis]; }
  /// Whether the temperature varies by more than rounding.
  bool varies() const;

  Point lower{}, upper{};
  double coldest = 0, hottest = 0;
};

/// A parallel projection of a body onto a picture that it fills.
struct View {
  static View of_line(const Bounds &bounds);
  /// Along an axis, with depths counted from the plane at `position`.
  static View of_plane(const Bounds &bounds, int normal, double position, double pixels);
  /// From the left, the front and above.
  static View of_surface(const Bounds &bounds, double pixels);

  Vertex operator()(const Frame &frame, std::size_t node) const {
    const double *x = &frame.positions[3 * node];
    Vertex result = offset;
    for (int axis = 0; axis < 3; ++axis)
      result += float(x[axis] - origin[axis]) * axes[axis];
    result[3] = float((frame.temperatures[node] - coldest) * levels_in_a_degree);
    return result;
  }

  int width = 0, height = 0;
  Point stretch{1, 1, 1}; ///< of the axes along which the body is too thin to be seen
  Point origin{};
  Vertex offset{};              ///< where the origin appears
  std::array<Vertex, 3> axes{}; ///< and a unit step along each axis
  double coldest = 0, levels_in_a_degree = 0;
};

} // namespace zzheat
