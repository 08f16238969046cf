#pragma once

#include <zzheat/goal/allowance.h>
#include <zzheat/input/case.h>

namespace zzheat {

/// The size of the solution at one time.
struct Size {
  double energy;      ///< ∫ ∇U·k∇U
  double variance;    ///< ∫ c (U − the initial mean)²
  double rounding;    ///< a squared error that double precision cannot go below
  double in_norm = 0; ///< squared, in a norm that looks at one time
};

/// The norm of the solution so far, and the tolerance that follows. Its square is the largest of
/// ∫∫ ∇U·k∇U, ½ ∫ c (U − the initial mean)² and `in_norm`.
class SolutionNorm {
public:
  SolutionNorm(const Case &settings, const Plan &plan)
      : settings(settings), forecast(plan.forecast) {}

  struct Totals {
    double dissipated = 0, stored = 0, rounding = 0;
    double squared() const { return std::max(dissipated, stored); }
  };
  /// Sets the size at the start or after a jump, in place of any that was set since the last step.
  void start_from(const Size &size);
  Totals after(double step, const Size &size) const;
  /// Before the solve: supposes that the norm grows as it last did.
  Totals expected(double step) const { return {now.squared() + growth * step, 0, now.rounding}; }
  void advance(double step, const Size &size);

  /// The squared tolerances, of which the larger holds: the relative one as the forecast expects
  /// it.
  double absolute(const Totals &at) const;
  double relative(const Totals &at) const;
  double expected_tolerance() const { return std::sqrt(std::max(absolute(now), relative(now))); }
  Standing standing(const Estimate &estimate) const;
  void serialize(Record &record);

  Totals now;

private:
  const Case &settings;
  double forecast;
  Totals accepted;
  double energy = 0, growth = 0; ///< the latest, and the squared norm's latest rate
};

/// The tolerance over the forecast norm, at most 1.
double relative_tolerance(const Case &settings, double forecast);

} // namespace zzheat
