#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

struct TrueErrors {
  double total, gradient, relative_gradient, l2, maximum;
};

/// Compares the reconstruction with the known solution, between the time levels too.
class ErrorMeter {
public:
  explicit ErrorMeter(const Problem &problem);

  void add(const Discretization &d, const Step &step);
  TrueErrors result() const;

private:
  void add_gradients(const Space &space, const Vector &field, double time, double weight);
  void add_convection(const Space &space, const Vector &field, double time, double weight);
  void add_level(const Space &space, const Vector &field, double time);
  const Rule &rule(const Space &space) const;

  const Problem &problem;
  Evaluator exact_gradient;
  double energy = 0, gradient = 0, solution_gradient = 0; ///< squared, on this rank
  double stored = 0, l2 = 0, maximum = 0;
};

} // namespace zzheat
