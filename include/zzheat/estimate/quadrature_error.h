#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// What Gauss's rule misses is no Galerkin error, so it reaches far. It raises the level of a body
/// that is nearly insulated, and it shifts Kirchhoff's variable ∫k du, which moves u most where k
/// is least.
struct QuadratureError {
  Vector field;  ///< the response to the residual of a finer rule
  PerCell blame; ///< each cell's part in it, of 1 in all
};

/// Nothing where neither can happen.
std::optional<QuadratureError> quadrature_error(Discretization &d, const Step &step, NormKind norm);

} // namespace zzheat
