#pragma once

#include <zzheat/input/csv.h>

namespace zzheat::csv {

using Fields = std::vector<std::string>;

/// Without quotes. A space stands for any run of blanks.
Fields all_fields_of(const std::string &line, char separator);
/// With a decimal point or a decimal comma.
std::optional<double> number_in(std::string field);

/// Lines count from 0.
[[noreturn]] void refuse(std::size_t line, const std::string &cause);

/// Whether the last argument goes on as the first two began.
bool is_in_order(const std::vector<double> &arguments);
[[noreturn]] void refuse_order(std::size_t line, const std::vector<double> &arguments,
                               const std::string &last, const std::string &before);
Table ascending(Table table);

/// Watches for commas and points that may separate thousands.
class DecimalMarks {
public:
  void note(const std::string &field, std::size_t line);
  void check(char separator) const;

private:
  struct Use {
    std::string example;
    std::size_t line = 0;
    bool is_decimal = false;
  } comma, point;
};

/// Nothing unless the first column has dates or clock times.
std::optional<ReadTable> two_columns_with_dates(const std::vector<std::string> &lines);

} // namespace zzheat::csv
