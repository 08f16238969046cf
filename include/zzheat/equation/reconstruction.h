#pragma once

#include <zzheat/discrete/vectors.h>

#include <memory>

namespace zzheat {

struct Relaxation;

/// Heats since the start, or their rates.
struct Heats {
  double stored = 0, sources = 0, boundaries = 0;
};

struct Level {
  double time;
  std::shared_ptr<const Field> field;
  Heats heats;
};

/// The polynomial in time through some levels, the newest first.
struct Reconstruction {
  std::vector<Level> levels;
  /// In an exponential step: what `at` gives instead, between two levels.
  std::shared_ptr<const Relaxation> relaxation = {};

  int degree() const { return int(levels.size()) - 1; }
  const Field &newest() const { return *levels[0].field; }
  /// The weight of each level in the value at a time, or in its derivative.
  std::vector<double> weights(double time, int derivative = 0) const;
  Field at(double time, int derivative = 0) const;
  /// Σ weight · level, for weights that sum to 1 if `whole` and else to 0. It adds differences
  /// from the newest level, which keeps a constant exact, however large it is.
  Field combination(const std::vector<double> &weights, bool whole = true) const;
  /// The polynomial through the newest levels only.
  Reconstruction truncated(int count) const;
  /// Itself, or the polynomial that interpolates its relaxation.
  Reconstruction as_polynomial() const;
};

/// A step in time. A steady solve is a step of no length.
struct Span {
  double from, to;
  double data_time; ///< just short of `to`, so that data that switch there still hold

  double averaged = 0; ///< sources and fluxes are means over so long a time before data_time

  double length() const { return to - from; }
  double middle() const { return (from + to) / 2; }
};

/// Integrates rates at the newest level by the formula of the step, so that the heats balance
/// exactly.
Heats integrated(const Reconstruction &solution, const Heats &rates);

} // namespace zzheat
