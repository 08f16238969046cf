#pragma once

#include <zzheat/base/record.h>
#include <zzheat/estimate/attempt.h>

namespace zzheat {

/// How far off the modes of a relaxation may be anywhere, in degrees. That error oscillates in
/// space, and the richer companion may share it.
class ModesError {
public:
  /// For an exponential step.
  void follow(const Attempt &attempt);
  /// `gap` is the largest distance of the rough modes, then.
  double at_an_output(double gap) const;
  double between_outputs(double gap) const;

  void serialize(Record &record) { record("left by modes", left, left_before); }

private:
  double left = 0, left_before = 0; ///< in the last step, and at the last jump
  double change = 0;                ///< since then, as a root mean square
};

} // namespace zzheat
