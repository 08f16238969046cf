#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/csv_rows.h>
#include <zzheat/input/dates.h>
#include <zzheat/input/weather.h>

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

namespace zzheat {
namespace {

using namespace csv;

bool is_value(const std::string &field) { return number_in(field) || Stamp::of(field); }

/// The one under which the first lines have the largest share of numbers and dates.
char separator_of(const std::vector<std::string> &lines) {
  char best = ',';
  double most = 0;
  for (const char candidate : {'\t', ';', ',', '|', ' '}) {
    double score = 0;
    for (std::size_t l = 0; l < std::min<std::size_t>(lines.size(), 1000); ++l) {
      const Fields fields = all_fields_of(lines[l], candidate);
      const auto values = std::count_if(fields.begin(), fields.end(), is_value);
      score += values > 1 ? double(values) /
                                double(fields.size() - std::count(fields.begin(), fields.end(), ""))
                          : 0;
    }
    best = score > most ? candidate : best;
    most = std::max(most, score);
  }
  return best;
}

/// Its letters and digits; of a header, perhaps only those before its unit.
std::string essence(const std::string &text, bool drops_unit = false) {
  std::string result;
  for (const char letter :
       lower_case(drops_unit ? text.substr(0, text.find_first_of("([,/", 1)) : text))
    if (std::isalnum(static_cast<unsigned char>(letter)) != 0 || (letter & 0x80) != 0)
      result += letter;
  return result;
}

class Sheet {
public:
  Sheet(const std::vector<std::string> &lines, const Columns &columns)
      : lines(lines), separator(separator_of(lines)), order(columns.dates) {
    find_first_row();
    argument = column_of(columns.argument, 0);
    find_parts_of_stamp();
    value = column_of(columns.value, 1);
    if (value >= argument && value < argument + parts && parts > 1 &&
        (columns.value.empty() || columns.value == "2"))
      value = argument + parts;
  }

  bool has_dates() const { return stamp_in(row(first_row)).has_value(); }

  /// Further columns may hold remarks, but nothing that could be the value.
  void refuse_further_numbers() const {
    const Fields fields = row(first_row);
    if (fields.size() > value + 1 &&
        std::any_of(fields.begin() + value + 1, fields.end(), is_value))
      refuse(first_row, "expected two columns, but " + shown(first_row) +
                            " has more; a 'subsection Table' picks its columns");
  }

  ReadTable read() const {
    ReadTable result;
    Table &table = result.table;
    std::vector<Stamp> stamps; // of numbers, only the texts and the lines
    DecimalMarks marks;
    const bool is_dated = has_dates();
    for (std::size_t line = first_row, end = end_of_rows(); line < end; ++line) {
      const Fields fields = row(line);
      if (is_blank(fields))
        continue;
      const std::optional<Stamp> stamp = is_dated ? stamp_in(fields) : std::nullopt;
      const std::optional<double> x = number_in(at(fields, argument)),
                                  y = number_in(at(fields, value));
      if (is_dated ? !stamp : !x)
        refuse(line, "expected " + std::string(is_dated ? "a date or a clock time" : "a number") +
                         " in column " + std::to_string(argument + 1) + " of " + shown(line));
      if (!y || (is_dated && (*y == -9999 || *y == -9900 || *y == -999.9 || *y == -999)))
        refuse(line, "column " + std::to_string(value + 1) + " has a gap, or no number, in " +
                         shown(line) + "; fill in a number, or delete the row");
      stamps.push_back(stamp.value_or(Stamp()));
      stamps.back().line = line;
      if (!is_dated) {
        marks.note(stamps.back().text = fields[argument], line);
        table.x.push_back(*x);
      }
      marks.note(fields[value], line);
      table.y.push_back(*y);
    }
    marks.check(separator);
    if (table.y.empty())
      refuse(first_row, "the table has no row with these two columns");
    for (const double x : is_dated ? elapsed_seconds(stamps, order) : std::exchange(table.x, {})) {
      table.x.push_back(x);
      const Stamp *last = &stamps[table.x.size() - 1];
      if (!is_in_order(table.x) && is_dated)
        refuse(last->line, "'" + last->text + "' follows '" + last[-1].text +
                               "', so a time is repeated or out of order. If the clocks were put "
                               "back, log in one time zone");
      if (!is_in_order(table.x))
        refuse_order(last->line, table.x, last->text, last[-1].text);
    }
    if (is_dated)
      warn_of_gaps(stamps, result);
    table = ascending(std::move(table));
    // In 1982 to 2064.
    if (const double first = table.x[0], span = table.x.back() - first;
        !is_dated && ((first > 3e4 && first < 6e4 && span <= double(table.x.size())) ||
                      (first > 4e8 && first < 3e9)))
      result.warnings.push_back(std::to_string(first_row + 1) + ": the argument starts at " +
                                to_text(first, 12) +
                                ", and is taken as it stands. If it counts a spreadsheet's days or "
                                "Unix's seconds, save it as dates, or convert it in the formula");
    for (auto x = table.x.rbegin(); x != table.x.rend() && is_dated;
         ++x) // the newest may come first
      *x -= table.x[0];
    return result;
  }

private:
  Fields row(std::size_t line) const {
    return line < lines.size() ? all_fields_of(lines[line], separator) : Fields();
  }
  static std::string at(const Fields &fields, std::size_t column) {
    return column < fields.size() ? fields[column] : "";
  }
  std::string shown(std::size_t line) const {
    return "'" + trimmed(lines[line]).substr(0, 60) + "'";
  }
  static bool is_blank(const Fields &fields) {
    return std::all_of(fields.begin(), fields.end(), std::mem_fn(&std::string::empty)) ||
           (fields[0][0] == '#' && (fields[0].size() == 1 || fields[0][1] == ' ' ||
                                    std::none_of(fields.begin(), fields.end(), is_value)));
  }

  /// The first that has the usual number of fields, and has a value where the usual row has its
  /// first. Titles, the facts of a station and the headers have not.
  void find_first_row() {
    std::map<std::pair<std::size_t, std::size_t>, int> counts;
    std::vector<std::pair<std::size_t, std::size_t>> forms;
    for (std::size_t line = 0; line < std::min<std::size_t>(lines.size(), 2000); ++line) {
      const Fields fields = row(line);
      forms.emplace_back(fields.size(),
                         std::find_if(fields.begin(), fields.end(), is_value) - fields.begin());
      if (!is_blank(fields) && std::count_if(fields.begin(), fields.end(), is_value) > 1)
        ++counts[forms.back()];
    }
    if (counts.empty())
      refuse(0, "the table has no row of two numbers, or of a date and a number");
    const auto usual =
        std::max_element(counts.begin(), counts.end(), [](const auto &a, const auto &b) {
          return a.second < b.second;
        })->first;
    first_row = std::find(forms.begin(), forms.end(), usual) - forms.begin();
    while (first_row > 0 && forms[first_row - 1].second == usual.second &&
           forms[first_row - 1].first > usual.second + 1 &&
           Stamp::of(row(first_row - 1)[usual.second]).has_value() ==
               Stamp::of(row(first_row)[usual.second]).has_value())
      --first_row;
  }

  /// A legend or a row of totals may follow the rows.
  std::size_t end_of_rows() const {
    std::size_t end = lines.size();
    const auto is_footer = [this](const Fields &fields) {
      return essence(at(fields, 0)).rfind("total", 0) == 0 ||
             (!is_value(at(fields, argument)) && !is_value(at(fields, value)));
    };
    while (end > first_row && is_footer(row(end - 1)))
      --end;
    return end;
  }

  std::size_t column_of(const std::string &name, std::size_t usual) const {
    if (name.empty())
      return usual;
    if (name.size() < 6 && name.find_first_not_of("0123456789") == std::string::npos) {
      const std::size_t number = std::stoi(name), count = row(first_row).size();
      if (number < 1 || number > count)
        refuse(first_row, "there is no column " + name + ", since " + shown(first_row) + " has " +
                              std::to_string(count));
      return number - 1;
    }
    Fields known;
    for (int looseness = 0; looseness < 3; ++looseness)
      for (std::size_t line = first_row; line-- > 0;) {
        const Fields fields = header(line);
        std::vector<std::size_t> found;
        for (std::size_t c = 0; c < fields.size(); ++c)
          if (looseness == 0 ? fields[c] == name
                             : essence(fields[c], looseness == 2) == essence(name))
            found.push_back(c);
        if (found.size() > 1)
          refuse(line, "several columns are headed '" + name + "'; give the number of one");
        if (!found.empty() && fields.size() > 1)
          return found[0];
        known =
            looseness == 0 && fields.size() > 1 && fields.size() >= known.size() ? fields : known;
      }
    refuse(first_row,
           "no column above this row is headed '" + name + "'" + suggestion(name, known));
  }

  /// Without the mark of a comment.
  Fields header(std::size_t line) const {
    return all_fields_of(
        lines[line].substr(std::min(lines[line].find_first_not_of("#%"), lines[line].size())),
        separator);
  }

  /// A date may have its clock time in the next column, or be spread from the year to the minute.
  void find_parts_of_stamp() {
    const Fields fields = row(first_row);
    const auto stamp = [&](std::size_t column) {
      return Stamp::of(at(fields, column)).value_or(Stamp());
    };
    if (argument > 0 && !stamp(argument).has_date && stamp(argument).has_clock &&
        stamp(argument - 1).has_date && !stamp(argument - 1).has_clock)
      --argument;
    if (stamp(argument).has_date && !stamp(argument).has_clock && stamp(argument + 1).has_clock &&
        !stamp(argument + 1).has_date)
      ++parts;
    if (const std::string next = lower_case(at(fields, argument + parts));
        next == "am" || next == "pm")
      ++parts;
    for (std::size_t line = 0; line < first_row; ++line) {
      const Fields names = header(line);
      const std::array<Fields, 5> spread{{{"year", "yyyy", "yy"},
                                          {"month", "mm", "mo"},
                                          {"day", "dd", "dy"},
                                          {"hour", "hh", "hr"},
                                          {"minute", "mm", "min"}}};
      std::size_t count = 0;
      while (count < spread.size() && std::count(spread[count].begin(), spread[count].end(),
                                                 essence(at(names, argument + count))) > 0)
        ++count;
      if (count > 2)
        std::tie(parts, is_spread) = std::pair(count, true);
      const std::string form = lower_case(at(names, argument));
      if (const std::size_t d = form.find("dd"), m = form.find("mm");
          order == DateOrder::automatic && std::max(d, m) - std::min(d, m) == 3 &&
          form.find("yy") > d)
        order = d < m ? DateOrder::day_first : DateOrder::month_first;
    }
  }

  std::optional<Stamp> stamp_in(const Fields &fields) const {
    Fields own;
    for (std::size_t part = 0; part < parts; ++part)
      own.push_back(at(fields, argument + part));
    if (!is_spread)
      return Stamp::of(joined(own, " "));
    own.resize(5, "0");
    return Stamp::of((own[0].size() < 3 ? to_text(1900 + number_in(own[0]).value_or(0)) : own[0]) +
                     "-" + own[1] + "-" + own[2] + " " + own[3] + ":" + own[4]);
  }

  /// Where rows come at a steady pace, and some are missing.
  static void warn_of_gaps(const std::vector<Stamp> &stamps, ReadTable &result) {
    const std::vector<double> &x = result.table.x;
    std::vector<double> steps;
    for (std::size_t i = 1; i < x.size(); ++i)
      steps.push_back(std::abs(x[i] - x[i - 1]));
    if (steps.size() < 3)
      return;
    std::vector<double> sorted = steps;
    std::sort(sorted.begin(), sorted.end());
    const double usual = sorted[(sorted.size() - 1) / 2];
    const auto gaps = sorted.end() - std::upper_bound(sorted.begin(), sorted.end(), 1.6 * usual);
    const std::size_t widest = std::max_element(steps.begin(), steps.end()) - steps.begin();
    if (gaps > 0)
      result.warnings.push_back(
          std::to_string(stamps[widest + 1].line + 1) + ": there is a gap of " +
          to_text(steps[widest]) + " s before this row, where the rows are usually " +
          to_text(usual) + " s apart" +
          (gaps > 1 ? ", and " + std::to_string(gaps - 1) + " more that are no longer" : "") +
          "; the table bridges it");
  }

  const std::vector<std::string> &lines;
  char separator;
  DateOrder order;
  std::size_t first_row = 0, argument = 0, value = 1;
  std::size_t parts = 1; ///< the columns that the argument takes
  bool is_spread = false;
};

} // namespace

std::optional<ReadTable> csv::two_columns_with_dates(const std::vector<std::string> &lines) {
  if (Weather::of(lines))
    refuse(0, "this is a weather file; a 'subsection Table' picks its columns");
  std::optional<Sheet> sheet;
  try {
    sheet.emplace(lines, Columns());
  } catch (const std::invalid_argument &) {
    return {};
  }
  if (!sheet->has_dates())
    return {};
  sheet->refuse_further_numbers();
  return sheet->read();
}

ReadTable parse_columns(const std::string &text, const Columns &columns) {
  const std::vector<std::string> lines = lines_of(text);
  if (const std::optional<Weather> weather = Weather::of(lines))
    return Sheet(weather->lines,
                 {columns.argument, columns.value.empty() ? weather->temperature : columns.value,
                  columns.dates})
        .read();
  return Sheet(lines, columns).read();
}

} // namespace zzheat
