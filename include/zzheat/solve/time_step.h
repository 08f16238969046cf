#pragma once

#include <zzheat/solve/discretization.h>

namespace zzheat {

/// Heats since the start, or their rates.
struct Heats {
  double stored = 0, sources = 0, boundaries = 0;
};

struct Level {
  double time;
  std::shared_ptr<const Vector> field;
  Heats heats;
};

/// The polynomial in time through some levels, the newest first.
struct Reconstruction {
  std::vector<Level> levels;

  int degree() const { return int(levels.size()) - 1; }
  const Vector &newest() const { return *levels[0].field; }
  /// The weight of each level in the value at a time, or in its derivative.
  std::vector<double> weights(double time, int derivative = 0) const;
  Vector at(double time, int derivative = 0) const;
  /// The polynomial through the newest levels only.
  Reconstruction truncated(int count) const;
};

/// A step in time. A steady solve is a step of no length.
struct Span {
  double from, to;
  double data_time; ///< just short of `to`, so that data that switch there still hold

  double length() const { return to - from; }
  double middle() const { return (from + to) / 2; }
};

struct Step {
  Span span;
  Reconstruction solution;
  Load load;
  Vector residual;
  int iterations = 0;
  PerCell lag_error = {}; ///< squared; empty unless the conductivity had to be lagged
};

/// The backward differentiation formula: the polynomial through the new level and `order` old ones
/// satisfies the equation at the new time. Order 0 solves the steady equation.
Step take_step(Discretization &d, const Reconstruction &past, const Span &span, int order,
               const Negligible &negligible, const Stop &stop);

/// What a steady solve starts from.
Vector first_guess(Discretization &d);

/// Integrates rates at the new level by the same formula, so that the heats balance exactly.
Heats integrated(const Reconstruction &solution, const Heats &rates);

} // namespace zzheat
