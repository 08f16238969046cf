#pragma once

#include <zzheat/input/case.h>

namespace zzheat {

/// Refinement halves a cell in every direction. So where the temperature will vary steeply in one
/// only, the coarse mesh gets layers: around a thin wire, and at a wall after a sudden start.
std::array<std::array<double, 2>, 3> first_layers_for(const Case &c);

/// From `lower` to `upper` in equal parts, of which those at the ends are divided geometrically.
std::vector<double> graded(double lower, double upper, int parts,
                           const std::array<double, 2> &first_layers);

} // namespace zzheat
