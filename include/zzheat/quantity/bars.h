#pragma once

#include <zzheat/base/record.h>
#include <zzheat/quantity/functional.h>
#include <zzheat/quantity/result.h>

namespace zzheat {

/// What the solution and its two companions say of a quantity at one time.
struct Reading {
  double value;
  double space, time; ///< the distances to the higher degree's value, and to the shorter steps'
  double doubt;       ///< of the higher degree's own value, with nothing cancelled
  double floor;       ///< what no mesh or step removes: rounding, and a ripple that was smoothed
};

/// Turns one quantity's readings into error bars, and keeps its extremes.
///
/// The error is the sum of the two distances, plus the errors of the companions themselves. Those
/// are bounded by multiples of the distances, which also remember the last steps, since a distance
/// may pass through zero where the error does not.
class Bars {
public:
  explicit Bars(Tolerance tolerance) : asked(tolerance) {}

  struct Bar : Bounded {
    double low, high;          ///< the true value lies between these
    double space, time, floor; ///< the shares in the error
  };

  /// Before the readings of a step, which is this part of the time that counts, are turned into
  /// bars.
  /// An exponential step is so long that only this part says what is forgotten.
  void remember(const Reading &middle, const Reading &end, double part, bool is_exponential);
  Bar bar(const Reading &reading, Range range) const;
  /// Where there is no history, the doubt and the multiple of the distance each bound the whole of
  /// the companion's error.
  static double beyond_remainder(double doubt, double distance);

  struct Role {
    bool holds;      ///< a tolerance, at this time
    bool sets_scale; ///< of a relative one
  };
  void note(double time, const Bar &bar, Role role);
  void note(Unbounded sides);

  /// With the magnitude that the run has reached, or that it is expected to; not a number if none
  /// holds.
  double tolerance(double expected_scale = 0) const;
  void fill(QuantityResult &result) const;
  void serialize(Record &record, const std::string &name);

  Bounded now;
  Bar latest{};     ///< the last that was noted
  double scale = 0; ///< the largest magnitude so far
  struct Worst {
    double error = 0, when = 0, space = 0, time = 0, floor = 0;
  } worst; ///< of the bars at the times at which a tolerance holds

  /// The highest value, or the negated lowest. The true one lies between the highest of the bars'
  /// ends.
  struct Peak {
    double value = -HUGE_VAL, time = NAN, low = -HUGE_VAL, high = -HUGE_VAL;
  };
  std::array<Peak, 2> peaks; ///< the lowest, and the highest

  double largest_space = 0, largest_time = 0; ///< the companions' largest distances so far

private:
  Tolerance asked;
  double earlier_space = 0, earlier_time = 0;
};

} // namespace zzheat
