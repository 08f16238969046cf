#include <zzheat/base/encoding.h>
#include <zzheat/output/raster.h>

#include <mpi.h>

#include <algorithm>
#include <cmath>

namespace zzheat {
namespace {

// Where the fields of a pixel begin, above its level.
constexpr int light_bit = 12, material_bit = 16, cell_bit = 24, depth_bit = 41;

/// Off the middle and the diagonals of a pixel, where the edges of regular meshes would hit it and
/// rounding would fray them.
constexpr float sample_x = 0.5137F, sample_y = 0.5291F;

/// Takes what is not a number to 0.
int clamped(float value, int highest) {
  return int(std::min(std::max(0.0F, value), float(highest)));
}

int first_column(float x, int width) { return clamped(std::ceil(x - sample_x), width); }
int first_row(float y, int height) { return clamped(std::ceil(y - sample_y), height); }

std::int64_t bits_of(const Raster::Paint &paint) {
  return std::int64_t(paint.cell % (1U << (depth_bit - cell_bit))) << cell_bit |
         (paint.material & 255) << material_bit | paint.light << light_bit;
}

std::int64_t pixel_of(const Vertex &point, std::int64_t paint) {
  using Integers = int __attribute__((vector_size(sizeof(Vertex))));
  constexpr float middle_depth = 1 << 21, steps_in_a_pixel = 256;
  constexpr Vertex highest{0, 0, 2 * middle_depth - 1, Raster::top_level};
  Vertex scaled = point * Vertex{0, 0, steps_in_a_pixel, 1} + Vertex{0, 0, middle_depth, 0.5F};
  scaled = scaled > 0 ? scaled : 0;
  const auto whole = __builtin_convertvector(scaled < highest ? scaled : highest, Integers);
  return std::int64_t(whole[2]) << depth_bit | paint | whole[3];
}

void append_row(const std::vector<std::int16_t> &surprises, std::vector<std::uint8_t> &bytes) {
  std::size_t end = bytes.size();
  bytes.resize(end + 3 * surprises.size());
  std::uint8_t *out = bytes.data();
  for (const std::int16_t surprise : surprises)
    if (std::abs(surprise) < 128)
      out[end++] = std::uint8_t(surprise);
    else
      for (const int byte : {128, surprise & 255, surprise >> 8})
        out[end++] = std::uint8_t(byte);
  bytes.resize(end);
}

} // namespace

Raster::Raster(int columns, int rows)
    : width(columns), height(rows), pixels(std::size_t(columns) * (rows + 1)) {}

void Raster::draw_point(const Vertex &point, const Paint &paint) {
  std::int64_t &pixel = row(clamped(point[1], height - 1))[clamped(point[0], width - 1)];
  pixel = std::max(pixel, pixel_of(point, bits_of(paint)));
}

void Raster::draw_triangle(Vertex a, Vertex b, Vertex c, const Paint &paint) {
  const auto order = [](Vertex &upper, Vertex &lower) {
    if (lower[1] < upper[1])
      std::swap(upper, lower);
  };
  order(a, b);
  order(b, c);
  order(a, b);
  const int top = first_row(a[1], height), middle = first_row(b[1], height),
            bottom = first_row(c[1], height);
  const Vertex ab = b - a, ac = c - a, bc = c - b;
  const float area = ab[0] * ac[1] - ab[1] * ac[0];
  if (top == bottom || area == 0)
    return;
  const Vertex along_x = (ab * ac[1] - ac * ab[1]) / area, along_ac = ac / ac[1];
  const std::int64_t bits = bits_of(paint);

  const auto fill = [&](int from, int to, const Vertex &corner, const Vertex &side) {
    const float slope = from < to ? side[0] / side[1] : 0;
    for (int y = from; y < to; ++y) {
      const Vertex on_ac = a + (float(y) + sample_y - a[1]) * along_ac;
      const float on_side = corner[0] + (float(y) + sample_y - corner[1]) * slope;
      const int left = first_column(std::min(on_ac[0], on_side), width),
                right = first_column(std::max(on_ac[0], on_side), width);
      Vertex here = on_ac + (float(left) + sample_x - on_ac[0]) * along_x;
      std::int64_t *line = row(y);
      for (int x = left; x < right; ++x, here += along_x)
        line[x] = std::max(line[x], pixel_of(here, bits));
    }
  };
  fill(top, middle, a, ab);
  fill(middle, bottom, b, bc);
}

// Neighbours cut a curved edge into different chords, and a pixel may fall between them.
void Raster::close_pinholes() {
  for (int y = 0; y < height; ++y) {
    std::int64_t *line = row(y);
    if (std::count(line, line + width, 0) == 0)
      continue;
    for (int x = 0; x < width; ++x) {
      if (line[x] != 0)
        continue;
      if (x > 0 && x + 1 < width && line[x - 1] != 0 && line[x + 1] != 0)
        line[x] = line[x - 1];
      else if (y + 1 < height && line[x + width] != 0)
        line[x] = line[x - width];
    }
  }
}

std::vector<std::uint8_t> Raster::encoded() const {
  const int count = width * height, columns = width;
  std::vector<std::uint8_t> bytes(count);
  bytes.reserve(2 * count + count / 8);
  std::vector<std::int16_t> surprises(columns);
  for (int start = 0; start < count; start += columns) {
    const std::int64_t *above = &pixels[start], *line = above + columns;
    std::uint8_t *marks = &bytes[start];
    std::int16_t *surprise = surprises.data();
    const auto encode = [=](int x, std::int64_t left, std::int64_t above_left) {
      constexpr std::int64_t cell = (1LL << depth_bit) - (1 << material_bit),
                             material = 255 << material_bit;
      const std::int64_t across = line[x] ^ left, down = line[x] ^ above[x];
      marks[x] = std::uint8_t((line[x] >> light_bit & full_light) | int((across & cell) != 0) << 4 |
                              int((down & cell) != 0) << 5 | int((across & material) != 0) << 6 |
                              int((down & material) != 0) << 7);
      const int change = int(line[x] & top_level) - int(left & top_level) -
                         int(above[x] & top_level) + int(above_left & top_level);
      surprise[x] = std::int16_t(change);
    };
    encode(0, 0, 0);
#pragma omp simd
    for (int x = 1; x < columns; ++x)
      encode(x, line[x - 1], above[x - 1]);

    append_row(surprises, bytes);
  }
  return bytes;
}

std::string Raster::finish(const Communicator &comm) {
  const bool is_root = comm.rank() == 0;
  MPI_Reduce(is_root ? MPI_IN_PLACE : pixels.data(), is_root ? pixels.data() : nullptr,
             int(pixels.size()), MPI_INT64_T, MPI_MAX, 0, comm.handle());
  if (!is_root)
    return {};
  close_pinholes();
  return deflated(encoded());
}

} // namespace zzheat
