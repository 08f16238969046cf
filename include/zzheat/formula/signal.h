#pragma once

#include <zzheat/formula/formula.h>
#include <zzheat/formula/interval.h>

namespace zzheat {

/// The recent values of a number, the newest first. It is constant beyond the times.
struct Course {
  double at(double time) const;
  Interval over(const Interval &span) const;

  std::vector<double> times{0}, values{0};
  /// Each value holds after its time. Else they are joined by one polynomial.
  bool is_stepwise = false;
  std::optional<double> earlier = {}; ///< the value up to the oldest time, if it jumps there
};

/// A function of time that only the run can find: a quantity, or the state of a switch. Formulas
/// read the course that was put here last, which is that of the solution being worked on.
struct Signal {
  Course course;
};

/// `number` tells it from the other signals of its case.
Formula formula_of(std::shared_ptr<const Signal> signal, int number);
/// Any signal, if it is null.
bool uses_signal(const Formula &formula, const Signal *signal = nullptr);

} // namespace zzheat
