#pragma once

#include <zzheat/control/meshing.h>

namespace zzheat::anisotropic {

/// Micheletti and Perotto's meshes of stretched triangles, each made anew to a metric.
std::unique_ptr<Meshing> make_meshing(const Case &settings, const Problem &problem);

} // namespace zzheat::anisotropic
