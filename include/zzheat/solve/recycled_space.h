#pragma once

#include <zzheat/discrete/cell_store.h>
#include <zzheat/discrete/operator.h>

#include <deque>

namespace zzheat {

/// What the last solves with the same two matrices have added to their first guesses. The next
/// solve starts from the best combination of these, whatever its factors (Fischer, Comput. Methods
/// Appl. Mech. Engrg. 163, 1998).
class RecycledSpace {
public:
  /// Updates the field and its residual, and returns the squared error that this removes.
  double improve(const Operator &op, Factors factors, Field &x, Load &residual) const;
  /// `image` is the correction under the matrix with these factors.
  void add(const Operator &op, Factors factors, Field correction, const Load &image);
  void serialize(CellStore &store, const std::string &name);

private:
  struct Direction {
    Field field;
    std::vector<double> masses, stiffnesses; ///< its products with itself and the older ones
  };
  std::deque<Direction> directions; ///< the newest first
};

} // namespace zzheat
