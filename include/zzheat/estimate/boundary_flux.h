#pragma once

#include <zzheat/estimate/recovery.h>
#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The flux through the boundary that the discrete equations imply. Its integrals are the heat
/// flows, and its difference from k ∂U/∂n is evidence of the error.
struct BoundaryFlux {
  BoundaryFlux(Discretization &d, const Step &step, const Negligible &negligible);

  std::vector<double> flows;          ///< into the body, for each section
  std::vector<FaceEvidence> evidence; ///< by slot
  PerCell data;                       ///< the squared dual norm of what the quadrature missed
};

} // namespace zzheat
