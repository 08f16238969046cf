#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/problem/problem.h>
#include <zzheat/simplex/quadrature.h>

namespace zzheat {

/// The derivatives of the cells' quadratic maps by each reference coordinate, at each vertex.
/// Between those they are linear.
std::array<std::array<PackPoint, 3>, 4> tangents_at_vertices(const Batch &batch, int dim);

bool is_uniform_and_isotropic(const Material &material);
/// Curved tetrahedra of such a material need only these packs: their tangents, c and k.
inline constexpr int compact_size = 38;
void store_compactly(const Batch &batch, const Material &material, Pack *compact);
/// Into the coefficients of CellKernel::General.
void expand(const Pack *compact, const SimplexRule &rule, Pack *coefficients);
/// Whether the capacity among those coefficients varies by under a quarter in each cell.
bool is_nearly_straight(const Pack *coefficients, const SimplexRule &rule);

} // namespace zzheat
