#pragma once

#include <cstdint>
#include <string>
#include <vector>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// In pixels: to the right, downwards and towards the eye; then the temperature's level.
using Vertex = float __attribute__((vector_size(4 * sizeof(float))));

/// A z-buffer. A pixel is one integer that starts with its depth, so the larger of two is the one
/// in sight, whichever rank drew it and in whatever order.
class Raster {
public:
  static constexpr int top_level = 4095, full_light = 15;

  /// What is the same all over a triangle.
  struct Paint {
    std::uint32_t cell; ///< any number that differs between neighbours
    int material;
    int light = full_light; ///< at least 1
  };

  Raster(int columns, int rows);

  void draw_point(const Vertex &point, const Paint &paint);
  void draw_triangle(Vertex a, Vertex b, Vertex c, const Paint &paint);

  /// Collective. Gives rank 0 a zlib stream of what all ranks drew, which page/pixels.js reads.
  /// First comes a byte for each pixel: its light (0 where there is no body), plus 16 and 32 if the
  /// cell to the left and above is another, and 64 and 128 if the material is. Then comes each
  /// level less (left + above − above left), modulo 4096: as a byte from −127 to 127, or as −128
  /// and two bytes.
  std::string finish(const Communicator &comm);

  const int width, height;

private:
  void close_pinholes();
  std::vector<std::uint8_t> encoded() const;

  /// The rows follow an empty one, which spares the first a special case.
  std::int64_t *row(int y) { return &pixels[std::size_t(y + 1) * width]; }
  std::vector<std::int64_t> pixels;
};

} // namespace zzheat
