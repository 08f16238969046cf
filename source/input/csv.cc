#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/csv.h>
#include <zzheat/input/csv_rows.h>

#include <algorithm>
#include <set>
#include <stdexcept>

namespace zzheat {
namespace {

using namespace csv;

/// Without the empty ones at either end.
Fields fields_of(const std::string &line, char separator) {
  Fields fields = all_fields_of(line, separator);
  while (!fields.empty() && fields.back().empty())
    fields.pop_back();
  fields.erase(fields.begin(), std::find_if(fields.begin(), fields.end(),
                                            [](const auto &f) { return !f.empty(); }));
  return fields;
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

Table two_numbers(const std::vector<std::string> &lines) {
  const char separator = separator_of(lines);
  Table table;
  DecimalMarks marks;
  std::optional<std::size_t> doubtful_header; ///< the row above the data, if it has a value
  const auto shown = [&lines](std::size_t line) {
    return "'" + trimmed(lines[line]).substr(0, 60) + "'";
  };
  const std::string no_other_forms = "; a table holds no units, gaps or separators of thousands";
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
                 "; a 'subsection Table' picks its columns" +
                 (separator == ',' ? ". With decimal commas, put semicolons between the columns"
                                   : ""));
    table.x.push_back(*number_in(fields[0]));
    table.y.push_back(*number_in(fields[1]));
    for (const std::string &field : fields)
      marks.note(field, line);
    if (!is_in_order(table.x)) {
      marks.check(separator);
      refuse_order(line, table.x, fields[0], to_text(table.x[table.x.size() - 2]));
    }
  }
  marks.check(separator);
  if (table.x.empty())
    refuse(0, "the table has no row of two numbers" + no_other_forms);
  return ascending(std::move(table));
}

} // namespace

ReadTable parse_table(const std::string &text) {
  const std::vector<std::string> lines = lines_of(text);
  try {
    return {two_numbers(lines)};
  } catch (const std::invalid_argument &) {
    if (std::optional<ReadTable> dated = two_columns_with_dates(lines))
      return std::move(*dated);
    throw;
  }
}

} // namespace zzheat
