#pragma once

#include <zzheat/anisotropic/grid.h>

namespace zzheat::anisotropic {

/// Two times, which may be the same.
struct Period {
  double from, to;
};

/// Points on some simplices that see all of a function during a period. A simplex is bisected for
/// as long as interval bounds leave room for detail between the points.
struct Quadrature {
  /// `negligible` is an amplitude that the tolerance does not notice, or zero.
  Quadrature(const Function &function, const std::vector<const Simplex *> &simplices,
             const Period &period, double negligible, const Extent &extent);

  Numbers values(const Function &function, double time) const;

  struct Node {
    int simplex;
    Linear place;
    double weight;
  };
  std::vector<Node> nodes;
  Numbers unseen;             ///< for each simplex, a bound of ∫ (what the points still miss)²
  bool hides_in_time = false; ///< something may happen that neither end of the period shows

private:
  std::vector<Pack> x, y;
};

} // namespace zzheat::anisotropic
