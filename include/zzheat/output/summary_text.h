#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

std::string name_of(Status status);
std::string summary_json(const Summary &s);
/// The closing lines of the log.
std::string summary_text(const Summary &s, int dim);

/// The versions of zzheat and its libraries, and the vector width.
std::string versions();

} // namespace zzheat
