#include <zzheat/output/lattice.h>

#include <algorithm>
#include <cmath>

namespace zzheat {
namespace {

/// A sixth of a pixel, and a thousandth of the range of temperatures.
constexpr Vertex unnoticed{0.16F, 0.16F, 0.16F, Raster::top_level / 1000.0F};
constexpr float shortest_part = 2, most_parts = 256;

Vertex larger_size(const Vertex &size, const Vertex &value) {
  const Vertex other = value < 0 ? -value : value;
  return other > size ? other : size;
}

std::array<int, 3> strides_of(const Lattice &lattice) {
  return {1, lattice.counts[0], lattice.counts[0] * lattice.counts[1]};
}

/// The longer of two opposite edges, in pixels.
float length_along(const Lattice &lattice, int direction) {
  const int span = strides_of(lattice)[direction] * (lattice.counts[direction] - 1);
  const auto &points = lattice.points;
  const Vertex size = larger_size(larger_size(Vertex{}, points[span] - points[0]),
                                  points.back() - points[points.size() - 1 - span]);
  return std::max({size[0], size[1], size[2]});
}

} // namespace

// Triangles on n parts are off by about max(|f_xx|, 2|f_xy|) / 8n².
float Flattener::parts_needed(const Lattice &lattice) const {
  const std::array<int, 3> strides = strides_of(lattice), &counts = lattice.counts;
  const auto gap = [this](int from, int to) { return float(nodes[to] - nodes[from]); };
  Vertex bend{};
  const Vertex *point = lattice.points.data();
  std::array<int, 3> at{};
  for (at[2] = 0; at[2] < counts[2]; ++at[2])
    for (at[1] = 0; at[1] < counts[1]; ++at[1])
      for (at[0] = 0; at[0] < counts[0]; ++at[0], ++point)
        for (int d = 0; d < 3; ++d) {
          const int i = at[d], next = strides[d];
          if (i + 1 == counts[d])
            continue;
          const Vertex rise = point[next] - point[0];
          const float run = gap(i, i + 1);
          if (i > 0)
            bend = larger_size(bend, (rise / run - (point[0] - point[-next]) / gap(i - 1, i)) /
                                         (gap(i - 1, i + 1) / 2));
          for (int e = 0; e < d; ++e)
            if (at[e] + 1 < counts[e])
              bend = larger_size(bend, (point[next + strides[e]] - point[strides[e]] - rise) /
                                           (run * gap(at[e], at[e] + 1) / 2));
        }
  bend /= 8 * unnoticed;
  return std::sqrt(std::max({bend[0], bend[1], bend[2], bend[3]}));
}

void Flattener::resample(Lattice &lattice, int direction, int parts) {
  std::vector<float> &weights = weights_by_parts[parts];
  if (weights.empty()) {
    std::vector<double> even(parts + 1);
    for (int i = 0; i <= parts; ++i)
      even[i] = double(i) / parts;
    const Matrix values = lagrange(nodes, even);
    weights.assign(values.entries.begin(), values.entries.end());
  }
  const int count = lattice.counts[direction], stride = strides_of(lattice)[direction];
  scratch.resize(lattice.points.size() / count * (parts + 1));
  Vertex *out = scratch.data();
  for (std::size_t block = 0; block < lattice.points.size(); block += count * stride)
    for (int i = 0; i <= parts; ++i)
      for (int inner = 0; inner < stride; ++inner) {
        const Vertex *line = &lattice.points[block + inner];
        Vertex sum{};
        for (int j = 0; j < count; ++j)
          sum += weights[i * count + j] * line[j * stride];
        *out++ = sum;
      }
  lattice.points.swap(scratch);
  lattice.counts[direction] = parts + 1;
}

void Flattener::flatten(Lattice &lattice) {
  std::array<float, 3> room{};
  for (int d = 0; d < 3; ++d)
    room[d] = std::min(most_parts, length_along(lattice, d) / shortest_part);
  const float needed = std::max({room[0], room[1], room[2]}) > 1 ? parts_needed(lattice) : 1;
  for (int d = 0; d < 3 && lattice.counts[d] > 1; ++d)
    resample(lattice, d, int(std::max(1.0F, std::ceil(std::min(room[d], needed)))));
}

} // namespace zzheat
