#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

/// Solves a case on its ranks and writes its output directory. Bad input throws InputError before
/// any file is touched; a run that cannot go on returns with the status `failed`.
Summary simulate(const Case &settings);

/// Checks a case and its mesh, and describes them. Throws InputError.
std::string validate(const Case &settings);
/// The same, and it writes a page that shows the part into the output directory.
std::string validate_and_show(const Case &settings);

} // namespace zzheat
