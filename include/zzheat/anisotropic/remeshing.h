#pragma once

#include <zzheat/anisotropic/bamg.h>
#include <zzheat/anisotropic/outline.h>

namespace zzheat::anisotropic {

/// A mesh of the outline that matches a metric on an earlier one. No chord stands for a turn of
/// more than `sharpest_turn`. Throws RunError.
Triangles remesh(const Outline &outline, const Triangles &earlier, Metric metric,
                 double sharpest_turn);

} // namespace zzheat::anisotropic
