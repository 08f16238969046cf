#pragma once

#include <zzheat/base/record.h>
#include <zzheat/goal/tuning.h>

#include <cmath>

namespace zzheat {

/// What earlier passes have taught about the quantities. The lists are empty in the first.
struct QuantityPlan {
  std::vector<double> scales;               ///< the largest magnitude of each
  std::vector<double> mesh_aims, step_aims; ///< of each one's indicators, over its tolerance
  bool smooths_ripples = true;
  int passes = 0;

  void serialize(Record &record) {
    record("quantities' scales", scales);
    record("quantities' mesh aims", mesh_aims);
    record("quantities' step aims", step_aims);
    record("quantity plan", smooths_ripples, passes);
  }
};

/// What is settled before the first step.
struct Plan {
  int degree = 1, order = 1;
  double forecast = 0;    ///< a low guess of the solution's squared norm
  double table_error = 0; ///< squared, of thinning the tables or smoothing ripples
  double aim = tuning::aim;
  double step_aim = 1; ///< lowers each step's own error, where an earlier pass saw such errors grow

  QuantityPlan quantities = {};

  void serialize(Record &record) {
    record("plan", degree, order, forecast, aim, step_aim);
    quantities.serialize(record);
  }
};

/// The squared errors that one step may make.
struct Allowance {
  double space, time, coarsening; ///< over the step; `space` is infinite if only its end counts
  double stored;                  ///< by the mesh, at the step's end
  double start;                   ///< for the initial value, or a jump
  double savings;                 ///< what the run has not spent so far

  /// For an error of the elements that lasts throughout a step.
  double for_elements(double step) const { return std::isfinite(space) ? space / step : stored; }
};

/// How a step fared. Squared errors are in units of the step's allowance.
struct StepQuality {
  double length;
  int order;
  double error;           ///< the time indicator
  double savings;         ///< what the run could still afford
  double charged = 1;     ///< what the step really added to the run's error, over `error`
  double spurious = 0;    ///< how much of `error` may stem from recent changes of the mesh
  double least_retry = 0; ///< if the step is repeated, it is at least so long
};

/// Whether a limit has kept the mesh, or the step, from its allowance.
struct Limited {
  bool mesh, step;
};

/// A step's indicators as its row in the table has them: not squared, and per time where they add
/// up.
struct Indicated {
  double space, time, data, coarsening;
};

/// Of the run so far, in the goal's norm.
struct Estimate {
  double total, initial, space, time, data, coarsening;
  double steered;           ///< the part that the controls steer by, which the verdict rests on
  double amplification = 1; ///< by which a source that rises with u lets an initial error grow
  double of_feedback = 0; ///< the whole error as the companions measure it, where there is feedback

  void serialize(Record &record, const std::string &name) {
    record(name, total, initial, space, time, data, coarsening, steered, amplification);
  }
};

struct Standing {
  Estimate estimate;
  double tolerance, norm;
  bool is_limited_by_rounding;
  bool has_grown = false; ///< old errors have, so far that the estimate is known only roughly
};

/// What a source that rises with u has added to the squared errors in the solution.
struct GrownErrors {
  double exponent = 0, added = 0;

  void grow(double errors, double rate, double step) {
    exponent += rate * step;
    added += (added + errors) * std::expm1(2 * rate * step);
  }
  void serialize(Record &record) { record("growth", exponent, added); }
};

} // namespace zzheat
