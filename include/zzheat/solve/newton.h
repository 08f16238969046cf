#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

struct Solved : Linearized {
  int iterations = 0;     ///< of the linear solver
  PerCell lag_error = {}; ///< squared; empty unless the conductivity had to be lagged
};

/// Improves a field that has its given temperatures, by Newton's method with a line search. For a
/// linear equation that is one solve. Afterwards the residual's free rows sum to zero. `before` is
/// the field from which melting goes on, if any. Throws NoConvergence.
Solved solve_stage(System &system, const Stage &stage, Field &field, const Stop &stop,
                   const Field *before = nullptr);

} // namespace zzheat
