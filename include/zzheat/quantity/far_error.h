#pragma once

#include <zzheat/quantity/companion.h>
#include <zzheat/quantity/influence.h>

namespace zzheat {

/// What the richer companion's own error does to a quantity through the dual solution: now, and
/// from all earlier steps.
class FarError {
public:
  /// In one step.
  struct Parts {
    double now = 0, lasting = 0, rounding = 0;
    double of_rays = 0; ///< the part of `now` that is the scatter of the view factors
  };

  /// The sizes that count, of a companion with these errors.
  static ErrorSizes counted(const Problem &problem, const ErrorSizes &errors, PerCell skin);
  /// For the first quantity of a bundle of so many, whose dual solution is `near`.
  static Parts weigh(const Quantity &quantity, std::size_t bundled, const ErrorSizes &sizes,
                     const Influence &near, const Attempt &attempt, const Companion &richer);

  /// `its_horizon` is that of the dual solution.
  void add(const Parts &parts, const Span &span, double its_horizon);
  /// At a time within the last step, so long after the start of the run.
  double at(double when, double elapsed, const Functional &functional) const;

  Parts last;
  double integral = 0; ///< of `lasting` over the run so far
  double time = 0;     ///< the end of the last step

private:
  double horizon = 0;
};

} // namespace zzheat
