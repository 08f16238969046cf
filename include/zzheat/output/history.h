#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace zzheat {

/// Pairs of a time and a value.
using Curve = std::vector<std::array<double, 2>>;

/// Those of the named columns that a table of ours has, against its column `time`. Of the rows in
/// each 400th of [start, end] a curve keeps the first, the lowest, the highest and the last, which
/// draws the same line as all of them.
std::map<std::string, Curve> read_history(const std::filesystem::path &table,
                                          const std::vector<std::string> &names, double start,
                                          double end);

/// The same for quantities.csv, whose column NAME gives the curves NAME, "NAME low" and "NAME
/// high". It keeps enough of the early rows for a logarithmic time axis.
std::map<std::string, Curve> read_bands(const std::filesystem::path &table,
                                        const std::vector<std::string> &names, double start,
                                        double end);

} // namespace zzheat
