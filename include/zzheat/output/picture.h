#pragma once

#include <zzheat/discrete/frame.h>

#include <string>

namespace zzheat {

/// Draws the frames of one run: a curve, a field, or a surface and a slice through the hottest
/// point.
struct Camera {
  /// Collective. Gives rank 0 the picture as the JSON that page/pictures.js shows.
  std::string picture_of(const Frame &frame);

  int slice_normal = -1; ///< chosen once, so that the slices of a run can be compared
};

} // namespace zzheat
