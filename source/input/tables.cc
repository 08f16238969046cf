#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/input/csv.h>
#include <zzheat/input/files.h>
#include <zzheat/input/tables.h>

#include <filesystem>

namespace zzheat {
namespace {

std::string beside_case(const Case &settings, const std::string &file) {
  return std::filesystem::path(settings.path).parent_path() / file;
}

Table read_table(Case &settings, const std::string &file, const std::string &origin,
                 const std::function<ReadTable(const std::string &)> &parse) {
  constexpr int most_megabytes = 256;
  const std::string text = share_text(settings.comm, file, "table", most_megabytes, origin + ": "),
                    subject = origin + ": " + file + ":";
  try {
    ReadTable read = parse(text);
    for (const std::string &warning : read.warnings)
      settings.warnings.push_back(subject + warning);
    return std::move(read.table);
  } catch (const std::invalid_argument &cause) {
    throw InputError(subject + cause.what());
  }
}

} // namespace

void define_listed_tables(const Value &list, Case &settings, Names &names) {
  std::vector<std::string> entries; // a comma that no name follows is part of a path
  for (std::size_t start = 0, end = 0; start < list.text.size(); start = end + 1) {
    end = std::min(list.text.find(',', start), list.text.size());
    const std::string part = list.text.substr(start, end - start);
    if (!entries.empty() && part.find('=') == std::string::npos &&
        lower_case(entries.back()).find(".csv") == std::string::npos)
      entries.back() += "," + part;
    else
      entries.push_back(part);
  }
  for (const auto &entry : entries) {
    const std::size_t equals = entry.find('=');
    if (equals == std::string::npos)
      throw std::invalid_argument("'" + entry + "' is not of the form name=file.csv");
    const auto &[name, file] = settings.tables.emplace_back(
        trimmed(entry.substr(0, equals)), beside_case(settings, trimmed(entry.substr(equals + 1))));
    define(name, read_table(settings, file, list.origin, parse_table).of(Formula(Variable::t)),
           names);
  }
}

void define_table_sections(Case &settings, Names &names) {
  for (TableSection &section : settings.table_sections) {
    const Selection &where = section.where;
    if (where.name.empty() && section.file.empty() && section.columns.argument.empty() &&
        section.columns.value.empty())
      continue;
    if (where.name.empty() || section.file.empty())
      throw InputError(where.origin +
                       ": a Table needs a name and a File, as in 'subsection Table air'");
    section.file = beside_case(settings, section.file);
    const Table table =
        read_table(settings, section.file, section.file_origin,
                   [&](const std::string &text) { return parse_columns(text, section.columns); });
    try {
      define(where.name,
             section.interpolation == Interpolation::steps ? table.in_steps()
                                                           : table.of(Formula(Variable::t)),
             names);
    } catch (const std::invalid_argument &cause) {
      throw InputError(where.origin + ": " + cause.what());
    }
  }
}

} // namespace zzheat
