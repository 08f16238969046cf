#pragma once

#include <zzheat/input/case.h>

#include <map>

namespace zzheat {

/// Where the user set each key, by its path, such as "Time/End".
using Origins = std::map<std::string, std::string>;

/// Refuses keys that contradict each other, or that would be ignored.
void check_consistency(const Case &settings, const Origins &origins);

} // namespace zzheat
