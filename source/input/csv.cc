#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/csv.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>
#include <stdexcept>

namespace zzheat {
namespace {

using Fields = std::vector<std::string>;

/// Without quotes, and without the empty fields at either end. A space stands for any run of
/// blanks.
Fields fields_of(const std::string &line, char separator) {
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
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  fields.erase(fields.begin(), std::find_if(fields.begin(), fields.end(),
                                            [](const auto &f) { return !f.empty(); }));
  return fields;
}

/// With a decimal point or a decimal comma.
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

bool is_data(const Fields &fields) {
  return fields.size() >= 2 && number_in(fields[0]) && number_in(fields[1]);
}

/// Whether a row above the data is a title or a header, and not a first row with a fault.
bool is_heading(const Fields &fields) {
  return !number_in(fields[0]) &&
         (fields[0].find_first_not_of("+-0123456789., '") != std::string::npos ||
          fields[0].find_first_of("0123456789") == std::string::npos);
}

/// What a spreadsheet shows in place of a value, in any language: #REF!, #NAME?, #N/A, #####.
bool is_error_value(const Fields &fields) {
  const std::string &field = fields[0];
  static const std::set<std::string> missing{"#N/A", "#NV",  "#N/D",          "#N/B",
                                             "#I/T", "#YOK", "#\u041D/\u0414"};
  const bool is_shouted = field.size() > 3 && (field.back() == '!' || field.back() == '?') &&
                          field.find_first_of(" abcdefghijklmnopqrstuvwxyz") == std::string::npos;
  return field[0] == '#' &&
         (missing.count(field) > 0 || is_shouted ||
          (field.size() > 2 && field.find_first_not_of('#') == std::string::npos &&
           fields.size() == 2 && number_in(fields[1])));
}

/// Further columns may hold remarks, but nothing that could be the value.
bool has_further_numbers(const Fields &fields) {
  return std::any_of(fields.begin() + 2, fields.end(), [](const std::string &field) {
    return field.find_first_of("0123456789") < 2 || number_in(field);
  });
}

/// The one under which most of the first lines start with two numbers.
char separator_of(const std::vector<std::string> &lines) {
  char best = ',';
  std::ptrdiff_t most = 0;
  for (const char candidate : {'\t', ';', ',', '|', ' '}) {
    const auto count = std::count_if(
        lines.begin(), lines.begin() + std::min<std::size_t>(lines.size(), 1000),
        [candidate](const std::string &line) { return is_data(fields_of(line, candidate)); });
    best = count > most ? candidate : best;
    most = std::max(most, count);
  }
  return best;
}

[[noreturn]] void refuse(std::size_t line, const std::string &cause) {
  throw std::invalid_argument(std::to_string(line + 1) + ": " + cause);
}

/// Watches for commas and points that may separate thousands.
class DecimalMarks {
public:
  void note(const std::string &field, std::size_t line) {
    const std::size_t mark = field.find_first_of(",."), first = field.find_first_of("0123456789");
    if (mark == std::string::npos)
      return;
    Use &use = field[mark] == ',' ? comma : point;
    if (use.example.empty())
      use = {field, line};
    use.is_decimal |= field.size() != mark + 4 || first >= mark || mark - first > 3 ||
                      field[first] == '0' || field.find_first_of("eE") != std::string::npos;
  }

  void check(char separator) const {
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

private:
  struct Use {
    std::string example;
    std::size_t line = 0;
    bool is_decimal = false;
  } comma, point;
};

} // namespace

Table parse_table(const std::string &text) {
  const std::vector<std::string> lines = lines_of(text);
  const char separator = separator_of(lines);
  Table table;
  DecimalMarks marks;
  std::optional<std::size_t> doubtful_header; ///< the row above the data, if it has a value
  const auto shown = [&lines](std::size_t line) {
    return "'" + trimmed(lines[line]).substr(0, 60) + "'";
  };
  const std::string no_other_forms =
      "; a table holds no dates, clock times, units, gaps or separators of thousands";
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const Fields fields = fields_of(lines[line], separator);
    if (!fields.empty() && is_error_value(fields))
      refuse(line, shown(line) + " holds a spreadsheet's error in place of a number; mend the "
                                 "cell, or delete the row");
    if (fields.empty() || fields[0][0] == '#')
      continue;
    if (table.x.empty() && is_heading(fields)) {
      doubtful_header =
          fields.size() > 1 && number_in(fields[1]) ? std::optional(line) : std::nullopt;
      continue;
    }
    if (!is_data(fields))
      refuse(line, "expected two numbers, not " + shown(line) + no_other_forms);
    if (doubtful_header)
      refuse(*doubtful_header, "expected two numbers, not " + shown(*doubtful_header) +
                                   "; if this is a title or a header, start it with #");
    if (has_further_numbers(fields))
      refuse(line,
             "expected two columns, but " + shown(line) + " has " + std::to_string(fields.size()) +
                 (separator == ',' ? "; with decimal commas, put semicolons between the columns"
                                   : ""));
    table.x.push_back(*number_in(fields[0]));
    table.y.push_back(*number_in(fields[1]));
    for (const std::string &field : fields)
      marks.note(field, line);
    if (const std::size_t n = table.x.size();
        n > 1 && !((table.x[n - 1] - table.x[n - 2]) * (table.x[1] > table.x[0] ? 1 : -1) > 0)) {
      marks.check(separator);
      refuse(line, table.x[n - 1] == table.x[n - 2]
                       ? "the first column repeats " + fields[0] +
                             "; for a step, put the two rows slightly apart"
                       : "the first column must be in order, but " + fields[0] + " follows " +
                             to_text(table.x[n - 2]));
    }
  }
  marks.check(separator);
  if (table.x.empty())
    refuse(0, "the table has no row of two numbers" + no_other_forms);
  if (table.x.front() > table.x.back()) {
    std::reverse(table.x.begin(), table.x.end());
    std::reverse(table.y.begin(), table.y.end());
  }
  return table;
}

} // namespace zzheat
