#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// What Gauss's rule misses is no Galerkin error, so it reaches far. It raises the level of a body
/// that is nearly insulated, and it shifts Kirchhoff's variable ∫k du, which moves u most where k
/// is least. The error of the view factors is of the same kind.
struct QuadratureError {
  static constexpr double margin = 2; ///< squared; the finer rule has an error too

  Field field;                        ///< the response to the residual of a finer rule
  PerCell blame;                      ///< each cell's part in it, of 1 in all
  std::vector<Term::Defect> of_terms; ///< the view factors' part of that residual
};

/// Nothing where none can happen. The second counts only for a goal that `feels_temperatures`:
/// an energy weighs a change of u by k.
std::optional<QuadratureError> quadrature_error(System &system, const Step &step,
                                                bool feels_temperatures);

} // namespace zzheat
