#pragma once

#include <zzheat/base/record.h>
#include <zzheat/problem/quantity.h>

#include <algorithm>
#include <cmath>

namespace zzheat {

/// To the next few steps, to the next time at which a tolerance holds, and to the end.
enum class Reach { steps, next, end };

/// When the tolerances of the quantities hold, and how much an error counts for those times.
class HoldTimes {
public:
  HoldTimes(const Case &settings, const Problem &problem, const std::vector<Quantity> &quantities);

  void open_segment(double time);

  /// The output times after the start of a step and before its end.
  std::vector<double> outputs_within(double from, double to) const;
  bool is_output(double time) const;
  /// A flow that was infinite at the start of the segment is let off for a hundredth of the run,
  /// except at an output time.
  bool is_exempt(std::size_t q, double time) const {
    return infinite[q].any() && time < grace_end && !is_output(time);
  }
  bool holds(std::size_t q, double time) const {
    return is_output(time) || (at_all_times && !is_exempt(q, time));
  }

  /// One time to which the errors of a step are carried.
  struct Target {
    double horizon;   ///< for how long errors gather until then; the run over a power of 4
    double relevance; ///< of an error that lasts as long as the segment has so far; at most 1
  };
  /// For a step, by their reach. One that does not count has no relevance.
  std::array<Target, 3> targets(std::size_t q, double from, double to) const;

  void serialize(Record &record);

  double opened_at = NAN;
  std::vector<Unbounded> infinite; ///< at the start of the segment, for each quantity
  const bool is_noisy;             ///< the tables of time have many rows, which set the steps

private:
  double slack(double time) const {
    return std::max(1e-10 * (time - problem.extent.start), 4 * problem.extent.instant(time));
  }

  const Case &settings;
  const Problem &problem;
  const std::vector<Quantity> &quantities;
  std::vector<double> outputs; ///< the last is the end
  bool at_all_times;
  double segment_end = 0, grace_end = 0;
};

} // namespace zzheat
