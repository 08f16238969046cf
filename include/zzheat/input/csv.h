#pragma once

#include <zzheat/formula/table.h>

#include <string>

namespace zzheat {

/// Reads two columns of numbers as spreadsheets and loggers save them. Throws std::invalid_argument
/// with "line: cause".
Table parse_table(const std::string &text);

} // namespace zzheat
