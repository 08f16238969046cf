#pragma once

#include <zzheat/formula/formula.h>

#include <optional>

namespace zzheat {

/// Whether a formula of time alone swings hundreds of times between two times. A table never does.
bool ripples(const Formula &formula, double from, double to);

/// A formula of time without its ripple.
struct RunningMean {
  Formula mean;     ///< piecewise linear, on as few knots as the ripple's own size makes worthwhile
  double amplitude; ///< bounds what it leaves out
  double integral;  ///< bounds the integral of that from the start, at any time
  double swings;
};

/// Nothing if the formula swings too often even to be integrated, or is not finite.
std::optional<RunningMean> running_mean(const Formula &formula, double from, double to);

} // namespace zzheat
