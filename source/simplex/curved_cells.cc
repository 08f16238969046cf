#include <zzheat/simplex/curved_cells.h>

namespace zzheat {
namespace {

/// The control points of the quadratic x = Σ λᵢλⱼ bᵢⱼ.
PackPoint control_point(const Batch &batch, int dim, int i, int j) {
  if (i == j)
    return batch.corners[corner_of_vertex(i)];
  const int edge = edge_between(i, j);
  return {batch.nodes[0][edge], batch.nodes[1][edge], dim == 3 ? batch.nodes[2][edge] : Pack{}};
}

} // namespace

std::array<Tangents, 4> tangents_at_vertices(const Batch &batch, int dim) {
  std::array<Tangents, 4> tangents{};
#pragma GCC unroll 4
  for (int k = 0; k <= dim; ++k)
#pragma GCC unroll 3
    for (int d = 0; d < dim; ++d) {
      const PackPoint half =
          difference(control_point(batch, dim, k, d + 1), control_point(batch, dim, k, 0));
      tangents[k][d] = {2 * half[0], 2 * half[1], 2 * half[2]};
    }
  return tangents;
}

[[gnu::flatten]] void sizes_at(const Batch &batch, int dim, const std::vector<Weights> &places,
                               Pack *sizes) {
  const auto size_of = [dim](const Tangents &t) {
    return dim == 2 ? abs(cross(t[0], t[1])[2]) / 2 : abs(dot(t[0], cross(t[1], t[2]))) / 6;
  };
  if (batch.shape_degree == 1) {
    Tangents t{};
    for (int d = 0; d < dim; ++d)
      t[d] = difference(batch.corners[1 << d], batch.corners[0]);
    std::fill_n(sizes, places.size(), size_of(t));
    return;
  }
  const auto at = dim == 2 ? tangents_at_vertices(batch, 2) : tangents_at_vertices(batch, 3);
  for (const Weights &place : places)
    *sizes++ = size_of(tangents_at(at, place));
}

bool is_uniform_and_isotropic(const Material &material) {
  return material.conductivity.size() == 1 && material.conductivity[0].whole().is_constant() &&
         material.capacity.whole().is_constant();
}

void prefetch_shapes_beyond(const std::vector<Batch> &batches, std::size_t batch) {
  if (batch + 4 >= batches.size())
    return;
  const Batch &far = batches[batch + 4], &near = batches[batch + 2];
  __builtin_prefetch(&far.material);
  __builtin_prefetch(&far.nodes.front());
  __builtin_prefetch(&far.nodes.back());
  for (int x = 0; x < 3; ++x) {
    for (int k = 0; k < 4; ++k)
      __builtin_prefetch(&near.corners[corner_of_vertex(k)][x]);
    for (const Pack &node : near.nodes[x])
      __builtin_prefetch(&node);
  }
}

[[gnu::flatten]] void uniform_coefficients(const Batch &batch, const Material &material,
                                           const SimplexRule &rule, Pack *__restrict coefficients) {
  const auto at = tangents_at_vertices(batch, 3);
  std::array<Pack, 36> terms; // the tangents at the first vertex, and their changes to the others
#pragma GCC unroll 36
  for (int i = 0; i < 36; ++i)
    terms[i] = at[i / 9][i % 9 / 3][i % 3] - (i < 9 ? Pack{} : terms[i % 9]);
  const double capacity = material.capacity.formula.parameter() / 6,
               conductivity = material.conductivity[0].formula.parameter() / 6;
  Pack *tensor = coefficients + rule.size();
  for (int q = 0; q < rule.size(); ++q, tensor += 6) {
    const Weights &place = rule.points[q];
    Tangents t;
#pragma GCC unroll 9
    for (int i = 0; i < 9; ++i)
      t[i / 3][i % 3] =
          terms[i] + place[1] * terms[9 + i] + place[2] * terms[18 + i] + place[3] * terms[27 + i];
    const PackPoint a = cross(t[1], t[2]), b = cross(t[2], t[0]), c = cross(t[0], t[1]);
    const Pack size = abs(dot(t[0], a)), factor = conductivity * rule.weights[q] / size;
    coefficients[q] = capacity * rule.weights[q] * size;
    tensor[0] = factor * dot(a, a);
    tensor[1] = factor * dot(b, b);
    tensor[2] = factor * dot(c, c);
    tensor[3] = factor * dot(a, b);
    tensor[4] = factor * dot(a, c);
    tensor[5] = factor * dot(b, c);
  }
}

bool is_nearly_straight(const Pack *coefficients, const SimplexRule &rule) {
  Pack least = broadcast(HUGE_VAL), most{};
  for (int q = 0; q < rule.size(); ++q) {
    least = min(least, coefficients[q] / rule.weights[q]);
    most = max(most, coefficients[q] / rule.weights[q]);
  }
  return lane_max(most / least) < 1.25;
}

} // namespace zzheat
