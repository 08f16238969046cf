#pragma once

#include <zzheat/problem/problem.h>

namespace zzheat {

/// Searches a material or boundary before the run: refuses values that are not finite or have the
/// wrong sign, records each function's range, and adds the episodes of the data that vary in time.
void survey(Material &material, const Support &cells, const Extent &extent,
            std::vector<Episode> &episodes);
void survey(Boundary &boundary, const Support &faces, double usual_temperature,
            std::vector<Episode> &episodes);

/// For a start from the steady state: the ranges take in the data before it, and the initial
/// temperature gets that of the boundaries.
void survey_before_start(Problem &problem);

/// Refuses a tensor whose entries above and below the diagonal differ.
void check_symmetry(const std::vector<Datum> &tensor, const Support &cells, const Extent &extent);

} // namespace zzheat
