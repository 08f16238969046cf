#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// A mesh leaves a front a little early or late. That is harmless until the front vanishes: the
/// temperature then changes so fast that the delay becomes the largest error of the run.
class CollapseWatch {
public:
  /// After an accepted step, the largest error that the delay may cause at its end. `jerk` is the
  /// time for which the front has been off within its cells, as in FrontErrors.
  double after(const Discretization &d, const Step &step, double jerk);

  void serialize(Record &record) { record("collapse watch", jerks, duration, until, change); }

private:
  double jerks = 0, duration = 0; ///< integrals over the time with a front
  double until = -HUGE_VAL;       ///< the last collapse, plus the delay
  double change = 0;              ///< of the temperature since then
};

} // namespace zzheat
