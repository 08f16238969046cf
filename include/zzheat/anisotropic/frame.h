#pragma once

#include <zzheat/anisotropic/estimator.h>
#include <zzheat/discrete/frame.h>

namespace zzheat::anisotropic {

/// Adds the cells of a field, with its recovered heat flux.
void fill_frame(const Scheme &scheme, const Numbers &field, const MeshErrors &errors, Frame &frame);

} // namespace zzheat::anisotropic
