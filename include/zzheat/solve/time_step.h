#pragma once

#include <zzheat/solve/newton.h>

namespace zzheat {

struct Step : Solved {
  Span span;
  Reconstruction solution;
  Data data; ///< with the terms' inflows, and without its load

  const Operator &op() const { return *jacobian->op; }
};

/// The backward differentiation formula: the polynomial through the new level and `order` old ones
/// satisfies the equation at the new time. Order 0 solves the steady equation.
Step take_step(System &system, const Reconstruction &past, const Span &span, int order,
               const Negligible &negligible, const Stop &stop, const Field *guess = nullptr);

/// What a steady solve starts from.
Field first_guess(System &system);

} // namespace zzheat
