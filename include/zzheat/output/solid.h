#pragma once

#include <zzheat/discrete/frame.h>

#include <string>

namespace zzheat {

/// Collective. Gives rank 0 a 3D frame as a bounded number of straight tetrahedra and their outer
/// triangles, in the JSON that page/solid.js turns and cuts.
std::string solid_of(const Frame &frame);

} // namespace zzheat
