#pragma once

#include <zzheat/problem/function.h>
#include <zzheat/quantity/result.h>

namespace zzheat {

/// In quotes if it needs them, and never so that a spreadsheet takes text for a formula.
std::string csv_text(const std::string &text);
/// With the line's end. What is not a number stays empty if `has_gaps`.
std::string csv_row(const std::vector<double> &numbers, const Extent &extent,
                    bool has_gaps = false);

/// The columns of quantities.csv, and one of its rows.
std::string quantity_header(const std::vector<std::string> &names);
std::string csv_row(const QuantityRow &row, const Extent &extent);

} // namespace zzheat
