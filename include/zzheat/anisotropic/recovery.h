#pragma once

#include <zzheat/anisotropic/grid.h>

namespace zzheat::anisotropic {

/// The gradient averaged by area around each vertex, within each region.
struct Recovery {
  Recovery(const Grid &grid, const Numbers &field);

  std::vector<Xy> gradients;                ///< of the field itself
  std::vector<std::array<Xy, 3>> recovered; ///< at the corners of each cell
  /// The integral of δδᵀ, for δ = recovered − own gradient: over each cell, and over the cells of
  /// its region that touch it. The second is Micheletti and Perotto's G, formula 31.
  std::vector<Tensor> in_cell, in_patch;
  /// The derivative of the recovered gradient, as its mean over the same patch.
  std::vector<Tensor> hessians;
};

} // namespace zzheat::anisotropic
