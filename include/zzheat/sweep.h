#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

/// Solves a case once for each value of a definition, given as in 'h=10;20;50'. Each run has a
/// folder in the output directory, which gets sweep.csv and a report of them all. A run that fails
/// does not end the sweep, but one that is stopped does. Returns the worst status. Throws
/// InputError.
Status run_sweep(const Communicator &comm, const std::string &path,
                 const std::vector<std::string> &overrides, const std::string &sweep);

} // namespace zzheat
