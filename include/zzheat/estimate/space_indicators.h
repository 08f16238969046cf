#pragma once

#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/quadrature_error.h>
#include <zzheat/estimate/residuals.h>
#include <zzheat/estimate/rough_data.h>
#include <zzheat/estimate/unresolved_laws.h>

namespace zzheat {

/// What the mesh does to a step's new level, in squared energies.
struct SpaceIndicators : Recovered {
  PerCell data; ///< per time, as ε² is; with the jumps
  std::array<JumpError, 2> jumps;
  std::vector<double> flows; ///< into the body, for each boundary section
  PerFace face_flows;
  // These errors do not have the element's leading shape, so each goal weighs them itself.
  std::optional<FrontErrors> fronts;
  std::optional<QuadratureError> quadrature;
};

/// `norms` are those of the new level.
SpaceIndicators estimate_space(System &system, const Step &step, const CellNorms &norms,
                               const Estimator &estimator, const Negligible &negligible,
                               bool feels_temperatures);

/// Squared errors in each cell, in some goal's norm.
struct CellErrors {
  PerCell elements, data; ///< what counts for as long as it lasts: of the elements, and of the data
  PerCell stored;         ///< what counts at the step's end
};
/// In the energy norm, fronts and the quadrature included.
CellErrors in_energy(const SpaceIndicators &indicators, const Step &step);

} // namespace zzheat
