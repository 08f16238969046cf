#include <zzheat/base/text.h>
#include <zzheat/input/csv_rows.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace zzheat::csv {

Fields all_fields_of(const std::string &line, char separator) {
  Fields fields(1);
  bool is_quoted = false;
  for (const char letter : line)
    if (letter == '"')
      is_quoted = !is_quoted;
    else if (!is_quoted && (letter == separator || (separator == ' ' && letter == '\t')))
      fields.emplace_back();
    else
      fields.back() += letter;
  for (std::string &field : fields)
    field = trimmed(field);
  if (separator == ' ')
    fields.erase(std::remove(fields.begin(), fields.end(), ""), fields.end());
  return fields;
}

std::optional<double> number_in(std::string field) {
  if (field.empty() || field.back() == ',')
    return {};
  if (field.rfind("\u2013", 0) == 0)
    field.replace(0, 3, "-");
  std::replace(field.begin(), field.end(), ',', '.');
  double value = 0;
  const char *end = field.data() + field.size();
  const auto [stop, error] = std::from_chars(field.data() + int(field[0] == '+'), end, value);
  return stop == end && error == std::errc() && std::isfinite(value) ? std::optional(value)
                                                                     : std::nullopt;
}

void refuse(std::size_t line, const std::string &cause) {
  throw std::invalid_argument(std::to_string(line + 1) + ": " + cause);
}

bool is_in_order(const std::vector<double> &arguments) {
  const std::size_t n = arguments.size();
  return n < 2 ||
         (arguments[n - 1] - arguments[n - 2]) * (arguments[1] > arguments[0] ? 1 : -1) > 0;
}

void refuse_order(std::size_t line, const std::vector<double> &arguments, const std::string &last,
                  const std::string &before) {
  refuse(line,
         arguments.back() == arguments[arguments.size() - 2]
             ? "the first column repeats " + last + "; for a step, put the two rows slightly apart"
             : "the first column must be in order, but " + last + " follows " + before);
}

Table ascending(Table table) {
  if (table.x.front() > table.x.back()) {
    std::reverse(table.x.begin(), table.x.end());
    std::reverse(table.y.begin(), table.y.end());
  }
  return table;
}

void DecimalMarks::note(const std::string &field, std::size_t line) {
  const std::size_t mark = field.find_first_of(",."), first = field.find_first_of("0123456789");
  if (mark == std::string::npos)
    return;
  Use &use = field[mark] == ',' ? comma : point;
  if (use.example.empty())
    use = {field, line};
  use.is_decimal |= field.size() != mark + 4 || first >= mark || mark - first > 3 ||
                    field[first] == '0' || field.find_first_of("eE") != std::string::npos;
}

void DecimalMarks::check(char separator) const {
  if (!comma.example.empty() && !point.example.empty())
    refuse(std::max(comma.line, point.line),
           "'" + comma.example + "' has a comma and '" + point.example +
               "' a point; use one decimal mark, and no separator of thousands");
  // Semicolons are what spreadsheets use where the decimal mark is a comma.
  const Use &doubtful = separator == ';' ? point : comma;
  if (!doubtful.example.empty() && !doubtful.is_decimal)
    refuse(doubtful.line, "'" + doubtful.example +
                              "' may have a decimal mark or a separator of thousands; "
                              "save the table with decimal points, commas between the columns, "
                              "and no such separator");
}

} // namespace zzheat::csv
