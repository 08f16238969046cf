#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/problem/problem.h>
#include <zzheat/simplex/quadrature.h>

namespace zzheat {

/// The derivatives of the cells' quadratic maps by each reference coordinate, at each vertex.
/// Between those they are linear.
std::array<std::array<PackPoint, 3>, 4> tangents_at_vertices(const Batch &batch, int dim);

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
