#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The flux through the boundary that the discrete equations imply. Its integrals are the heat
/// flows, and its difference from k ∂U/∂n is evidence of the error.
struct BoundaryFlux {
  BoundaryFlux(const Equation &equation, const Step &step, const Negligible &negligible);

  std::vector<double> flows;          ///< into the body, for each section
  std::vector<FaceEvidence> evidence; ///< by cell · faces_per_cell + face
  PerCell data;                       ///< the squared dual norm of what the quadrature missed
};

} // namespace zzheat
