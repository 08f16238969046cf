#pragma once

#include <zzheat/discrete/sampler.h>
#include <zzheat/discrete/space.h>

namespace zzheat {

/// The map of one face of a batch. On a triangle it may be read beyond the rim too.
std::function<Point(FacePoint)> map_of_face(const Batch &batch, int lane);
Patch patch_of(const Batch &batch, int lane);

/// Where a sampler of faces has its points.
std::vector<FacePoint> reference_points(const Space &space, Sampler &sampler);

} // namespace zzheat
