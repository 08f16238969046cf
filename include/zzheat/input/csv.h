#pragma once

#include <zzheat/formula/table.h>
#include <zzheat/input/case.h>

namespace zzheat {

struct ReadTable {
  Table table;
  std::vector<std::string> warnings = {}; ///< each as "line: cause"
};

/// These read tables as spreadsheets and loggers save them, and throw std::invalid_argument with
/// "line: cause". The first takes a file of two columns.
ReadTable parse_table(const std::string &text);
/// The second takes two columns of any file, also of a weather file.
ReadTable parse_columns(const std::string &text, const Columns &columns);

} // namespace zzheat
