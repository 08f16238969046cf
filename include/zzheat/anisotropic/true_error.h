#pragma once

#include <zzheat/anisotropic/scheme.h>
#include <zzheat/estimate/true_error.h>

namespace zzheat::anisotropic {

/// Compares the temperature of each step with the known solution, at all times of the step.
class ErrorMeter {
public:
  void add(const Grid &grid, const Span &span, const Numbers &field);
  TrueErrors result() const;
  void serialize(Record &record);

private:
  double energy = 0, gradient = 0, solution_gradient = 0, stored = 0; ///< squared
  double l2 = 0, maximum = 0, final_l2 = 0, final_gradient = 0;
};

} // namespace zzheat::anisotropic
