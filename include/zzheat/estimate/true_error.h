#pragma once

#include <zzheat/base/record.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

struct TrueErrors {
  double total, gradient, relative_gradient, l2, maximum;
  double final_l2, final_gradient; ///< at the end of the run
};

/// Compares the reconstruction with the known solution, between the time levels too.
class ErrorMeter {
public:
  ErrorMeter(const Problem &problem, NormKind norm);

  void add(const Discretization &d, const Step &step);
  TrueErrors result() const;
  void carry(Record &record);

private:
  struct GradientSums {
    double energy = 0, error = 0, solution = 0;
  };

  /// Integrates over this rank's cells, and over the times of the rule.
  GradientSums gradient_sums(const Space &space, const Reconstruction &solution,
                             const Rule &in_time) const;
  double convection_error(const Space &space, const Vector &field, double time) const;
  void add_time(const Space &space, const Reconstruction &solution, double when, double time);
  const Rule &rule(const Space &space) const;

  const Problem &problem;
  NormKind norm;
  std::vector<Formula> known_gradient; ///< quicker than the problem's, but it may have gaps
  double energy = 0, gradient = 0, solution_gradient = 0; ///< squared
  double stored = 0, l2 = 0, maximum = 0, final_l2 = 0, final_gradient = 0, h1 = 0;
};

} // namespace zzheat
