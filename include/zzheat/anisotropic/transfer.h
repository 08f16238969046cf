#pragma once

#include <zzheat/anisotropic/scheme.h>

namespace zzheat::anisotropic {

/// A temperature projected on a mesh, with half the squared L² error that each cell makes of it.
struct Arrival {
  Numbers field, loss;
};

Arrival project_initial_value(const Scheme &scheme);

/// The L² projection, integrated exactly over the intersections of two unrelated meshes.
/// It keeps the heat above `reference`. Both schemes are prepared for the same step.
Arrival transfer(const Scheme &from, const Numbers &field, const Scheme &to, double reference);

} // namespace zzheat::anisotropic
