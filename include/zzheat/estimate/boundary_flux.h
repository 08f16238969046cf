#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// The flux through the boundary that the discrete equations imply. Its integrals are the heat
/// flows, and its difference from k ∂U/∂n is evidence of the error.
struct BoundaryFlux {
  BoundaryFlux(const Equation &equation, const Step &step, const Negligible &negligible);

  std::vector<double> flows; ///< into the body, for each section
  PerFace face_flows;
  std::vector<FaceEvidence> evidence; ///< by cell · faces_per_cell + face
  PerCell data;                       ///< the squared dual norm of what the quadrature missed
};

/// The flows of a field that no step has led to: by the boundaries' conditions, and where the
/// temperature is given, by the field's own flux.
PerFace instant_flows(Equation &equation, const std::shared_ptr<const Field> &field, double time);

/// The sum over each boundary section, on all ranks.
std::vector<double> by_sections(const Discretization &d, const PerFace &values);

} // namespace zzheat
