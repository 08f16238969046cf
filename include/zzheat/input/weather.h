#pragma once

#include <optional>
#include <string>
#include <vector>

namespace zzheat::csv {

/// A weather file as comma-separated lines, each where it was, and the last of the header with the
/// names of the columns. A value that the format marks as missing is empty.
struct Weather {
  /// Nothing unless the lines are those of an EPW, TMY2 or TMY3 file.
  static std::optional<Weather> of(const std::vector<std::string> &lines);

  std::vector<std::string> lines;
  std::string temperature; ///< the header of the air's
};

} // namespace zzheat::csv
