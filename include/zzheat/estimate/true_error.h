#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

struct TrueErrors {
  double total; ///< in the energy norm, until a goal puts its own there
  double gradient, relative_gradient, l2, maximum;
  double final_l2, final_gradient; ///< at the end of the run
  double h1 = 0;                   ///< the largest over time, if it is watched
};

/// When the error is looked at, besides its integral over each step.
enum class Watch { step_ends, middles_too, gradient_too };

/// Compares the reconstruction with the known solution, between the time levels too.
class ErrorMeter {
public:
  ErrorMeter(const Problem &problem, Watch watch);

  void add(const Discretization &d, const Span &span, const Reconstruction &solution);
  TrueErrors result() const;
  void serialize(Record &record);

private:
  struct GradientSums {
    double energy = 0, error = 0, solution = 0;
  };

  /// Integrates over this rank's cells, and over the times of the rule.
  GradientSums gradient_sums(const Discretization &d, const Reconstruction &solution,
                             const Rule &in_time) const;
  double convection_error(const Discretization &d, const Field &field, double time) const;
  void add_time(const Discretization &d, const Reconstruction &solution, double when, double time);
  Points rule() const { return problem.steady ? Points::finest : Points::finer; }

  const Problem &problem;
  Watch watch;
  std::vector<Formula> known_gradient; ///< quicker than the problem's, but it may have gaps
  double energy = 0, gradient = 0, solution_gradient = 0; ///< squared
  double stored = 0, l2 = 0, maximum = 0, final_l2 = 0, final_gradient = 0, h1 = 0;
};

} // namespace zzheat
