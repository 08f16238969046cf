#include <zzheat/simplex/curved_cells.h>
#include <zzheat/simplex/simplex_sampler.h>

#include <cmath>

namespace zzheat {

SimplexSampler::SimplexSampler(const ShapeTable &table)
    : Sampler(int(table.to_slopes.size())), table(table) {
  size = table.rule.size();
  reference_weights = table.rule.weights;
  coordinates.resize(4 * std::size_t(size));
  scales.resize(size);
  plain_sizes.resize(size);
  slopes.resize(size);
}

// Measured from the nearest vertex, a point of a plane boundary stays on it.
Coordinates SimplexSampler::locate(const Batch &batch) {
  for (int x = 0; x < dim; ++x) {
    std::array<Pack, 4> vertices{};
    std::array<Pack, 6> bulges{};
    for (int j = 0; j <= dim; ++j) {
      vertices[j] = batch.corners[corner_of_vertex(j)][x];
      for (int i = 0; i < j && batch.shape_degree > 1; ++i)
        bulges[edge_between(i, j)] =
            2 * batch.nodes[x][edge_between(i, j)] - (vertices[i] + vertices[j]);
    }
    Pack *row = &coordinates[std::size_t(x) * size];
    for (const Weights &at : table.rule.points) {
      const Pack origin = vertices[std::max_element(at.begin(), at.end()) - at.begin()];
      Pack offset = at[0] * (vertices[0] - origin) + at[1] * (vertices[1] - origin) +
                    (at[2] * (vertices[2] - origin) + at[3] * (vertices[3] - origin));
      if (batch.shape_degree > 1)
        offset += at[0] * (at[1] * bulges[0] + at[2] * bulges[1] + at[3] * bulges[3]) +
                  at[1] * (at[2] * bulges[2] + at[3] * bulges[4]) + at[2] * at[3] * bulges[5];
      *row++ = origin + offset;
    }
  }
  return {&coordinates[0], &coordinates[size], &coordinates[2 * std::size_t(size)]};
}

inline void SimplexSampler::invert(const std::array<PackPoint, 3> &tangents, int q) {
  const auto &[a, b, c] = tangents;
  std::array<PackPoint, 3> rows{};
  if (dim == 2)
    rows = {PackPoint{b[1], -b[0], Pack{}}, PackPoint{-a[1], a[0], Pack{}}, PackPoint{}};
  else
    rows = {cross(b, c), cross(c, a), cross(a, b)};
  const Pack determinant = dot(a, rows[0]), inverse = 1 / determinant;
  const PackPoint &normal = dim == 2 ? rows[1] : rows[2];
  scales[q] = plain_sizes[q] = table.place == Place::cells
                                   ? abs(determinant) * (dim == 2 ? 0.5 : 1.0 / 6)
                                   : sqrt(dot(normal, normal)) * (dim == 2 ? 1 : 0.5);
  for (int d = 0; d < 3; ++d)
    for (int x = 0; x < 3; ++x)
      slopes[q][d][x] = rows[d][x] * inverse;
}

void SimplexSampler::measure(const Batch &batch) {
  is_straight = batch.shape_degree == 1;
  affine = is_straight && !batch.revolves;
  if (is_straight) {
    Tangents tangents{};
    for (int d = 0; d < dim; ++d)
      tangents[d] = difference(batch.corners[1 << d], batch.corners[0]);
    invert(tangents, 0);
  } else {
    const auto at_vertices = tangents_at_vertices(batch, dim);
    for (int q = 0; q < size; ++q)
      invert(tangents_at(at_vertices, table.rule.points[q]), q);
  }
  const Pack *radius = batch.revolves ? locate(batch)[0] : nullptr;
  for (int q = 0; q < size && radius != nullptr; ++q) {
    scales[q] = 2 * M_PI * radius[q] * plain_size(q);
    slopes[q] = slopes[is_straight ? 0 : q];
  }
  leave_out_covered(batch);
}

} // namespace zzheat
