#include <zzheat/base/text.h>
#include <zzheat/output/csv.h>

#include <boost/algorithm/string/replace.hpp>

namespace zzheat {

std::string csv_text(const std::string &text) {
  char *rest = nullptr;
  const bool is_number = !std::isnan(std::strtod(text.c_str(), &rest)) && *rest == 0;
  const std::string inert = !is_number && text.find_first_of("=+-@") == 0 ? "'" + text : text;
  return inert.find_first_of(",\"") == std::string::npos
             ? inert
             : '"' + boost::replace_all_copy(inert, "\"", "\"\"") + '"';
}

std::string csv_row(const std::vector<double> &numbers, const Extent &extent, bool has_gaps) {
  const int digits =
      shared_digits(extent.end, extent.start) > 0 ? 17 : 15; // a late clock needs them all
  std::vector<std::string> fields;
  fields.reserve(numbers.size());
  for (const double number : numbers)
    fields.push_back(has_gaps && std::isnan(number) ? "" : to_text(number, digits));
  return joined(fields, ",") + "\n";
}

std::string quantity_header(const std::vector<std::string> &names) {
  std::string header = "time";
  for (const std::string &name : names)
    header.append("," + name).append("," + name).append("_error");
  return header + "\n";
}

std::string csv_row(const QuantityRow &row, const Extent &extent) {
  std::vector<double> numbers{row.time};
  for (const auto &[value, error] : row.values)
    numbers.insert(numbers.end(), {value, error});
  return csv_row(numbers, extent, true);
}

} // namespace zzheat
