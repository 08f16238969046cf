#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// How a source that rises with u makes errors grow.
struct Growth {
  double rate =
      0; ///< minus the smallest eigenvalue of the linearized operator, if that is negative
  double local =
      0; ///< the largest (∂source/∂u)/capacity, which Gronwall's lemma would take instead
};

/// At the end of a step.
Growth growth_of_errors(System &system, const Step &step);

/// In a steady case, by how many times such a source can raise an error in the temperature.
double feedback_of_errors(System &system, const Step &step);

} // namespace zzheat
