#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

/// The coarse cells along a Hilbert curve, so that a stretch of them is a compact part of the body.
std::vector<int> tree_order(const CoarseMesh &mesh);

} // namespace zzheat
