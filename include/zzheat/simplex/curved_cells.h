#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/problem/problem.h>
#include <zzheat/simplex/quadrature.h>

namespace zzheat {

using Tangents = std::array<PackPoint, 3>;

/// The derivatives of the cells' quadratic maps by each reference coordinate, at each vertex.
/// Between those they are linear.
std::array<Tangents, 4> tangents_at_vertices(const Batch &batch, int dim);

inline Tangents tangents_at(const std::array<Tangents, 4> &at, const Weights &place) {
  Tangents t;
#pragma GCC unroll 9
  for (int i = 0; i < 9; ++i) {
    const int d = i / 3, x = i % 3;
    t[d][x] = place[0] * at[0][d][x] + place[1] * at[1][d][x] + place[2] * at[2][d][x] +
              place[3] * at[3][d][x];
  }
  return t;
}

/// The size that the cells would have with their Jacobian at each of some places.
void sizes_at(const Batch &batch, int dim, const std::vector<Weights> &places, Pack *sizes);

bool is_uniform_and_isotropic(const Material &material);
/// Those of CellKernel::General, for curved tetrahedra of such a material.
void uniform_coefficients(const Batch &batch, const Material &material, const SimplexRule &rule,
                          Pack *coefficients);
/// In a loop that has reached this batch, starts to load the shapes of later ones.
void prefetch_shapes_beyond(const std::vector<Batch> &batches, std::size_t batch);
/// Whether the capacity among those coefficients varies by under a quarter in each cell.
bool is_nearly_straight(const Pack *coefficients, const SimplexRule &rule);

} // namespace zzheat
