#pragma once

#include <zzheat/discrete/discretization.h>
#include <zzheat/discrete/seam_layout.h>

namespace zzheat {

/// What flows across a seam or a periodic boundary brings the temperature of the other side:
/// ∫ c |v·n| (u − u upwind) w on the side that it enters.
class SeamFlow {
public:
  /// Both are collective.
  SeamFlow(const Discretization &d, const Operator &op, double time);
  void add(double factor, bool is_transposed, const Field &field, Load &sums) const;

private:
  /// The coefficients of c v·n on each face.
  std::vector<double> outflows(const Discretization &d, double time) const;

  /// A matrix between the coefficients of two faces.
  struct Block {
    int tested, taken;
    Matrix matrix;
  };

  std::shared_ptr<const SeamLayout> layout;
  std::vector<Block> blocks;
};

} // namespace zzheat
