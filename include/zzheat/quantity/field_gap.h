#pragma once

#include <zzheat/base/record.h>
#include <zzheat/estimate/true_error.h>

namespace zzheat {

/// The norms of the distance from the solution to its companions, over the run. No indicator knows
/// how feedback passes an error on, but this has all of it.
class FieldGap {
public:
  /// At the end of a step. Only the energy counts `is_young` ones, which are just after a jump.
  void add(const Operator &op, const Field &gap, const Span &span, double diameter, bool is_young);
  TrueErrors norms() const;
  void serialize(Record &record) { record("field gap", energy, stored, l2, final_l2, h1, maximum); }

private:
  double energy = 0, stored = 0; ///< squared
  double l2 = 0, final_l2 = 0, h1 = 0, maximum = 0;
};

} // namespace zzheat
