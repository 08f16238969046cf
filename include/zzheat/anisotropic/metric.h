#pragma once

#include <zzheat/anisotropic/bamg.h>
#include <zzheat/anisotropic/grid.h>

namespace zzheat::anisotropic {

/// The thinnest cell that a metric asks for, as a part of the domain's diameter.
inline constexpr double finest_size = 1e-6;

/// What some errors ask of the next mesh, in each cell of this one.
///
/// Micheletti and Perotto's formula 37 gives a metric the shape of G. But G itself follows the
/// mesh: it is about H E H, for a Hessian H on cells with the ellipse E. Their iteration thus ends
/// at the shape of |H|, which is taken at once, since each round would cost a mesh.
class Demand {
public:
  /// Asks for the fewest cells with which the errors add up to 1. A cell whose error is given as
  /// negative keeps its size.
  Demand(const Grid &grid, const Numbers &errors, const std::vector<Tensor> &hessians,
         bool stretches);

  /// Asks for what the other does, too.
  void include(const Demand &other);
  /// The number of cells that it asks for.
  double count() const;
  /// Scaled to about so many cells.
  Metric metric(double cells) const;

private:
  const Grid *grid;
  bool stretches;
  Numbers pieces;                 ///< into how many each cell should be divided
  std::vector<Tensor> directions; ///< H² with a trace of 1, times a weight
};

} // namespace zzheat::anisotropic
