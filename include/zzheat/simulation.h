#pragma once

#include <zzheat/output/summary.h>

namespace zzheat {

/// Solves a case on all ranks and writes its output directory. Bad input throws InputError before
/// any file is touched; a run that cannot go on returns with the status `failed`.
Summary simulate(Case settings);

/// Checks a case and its mesh, and describes them. Throws InputError.
std::string validate(Case settings);

} // namespace zzheat
