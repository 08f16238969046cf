#pragma once

#include <zzheat/estimate/residuals.h>

namespace zzheat::anisotropic {

/// The Estimator of Micheletti and Perotto's formula 35, on StretchedTriangles. It adds the error
/// of the chords that stand for curves.
PerCell estimate(const Equation &equation, const Step &step,
                 const std::vector<FaceEvidence> &boundary, const Negligible &negligible);

/// The relative error of a domain whose curves are replaced by chords that turn by this angle.
inline double polygon_error(double turn) { return turn * turn / 6; }

} // namespace zzheat::anisotropic
