#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Rank 0 writes part.html into the output directory, where each group and each section of the
/// coarse mesh is coloured and labelled. Returns its path. Throws InputError.
std::string write_part_page(const Case &settings, const Problem &problem);

} // namespace zzheat
