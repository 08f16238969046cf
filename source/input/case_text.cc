#include <zzheat/base/encoding.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/formula/parser.h>
#include <zzheat/input/case_text.h>
#include <zzheat/input/files.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <sstream>
#include <utility>

namespace zzheat {
namespace {

constexpr int most_megabytes = 16, most_files = 100, most_sections = 10000;

std::string without_comment(const std::string &line) {
  std::string result;
  for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
    result += line[i] == '\\' && line[i + 1] == '#' ? line[++i] : line[i];
  return trimmed(result);
}

std::string single_spaced(const std::string &text) {
  std::istringstream stream(text);
  std::vector<std::string> words;
  for (std::string word; stream >> word;)
    words.push_back(word);
  return joined(words, " ");
}

std::string name_of(const std::string &definition) {
  return trimmed(definition.substr(0, definition.find('=')));
}

int mentions(const std::string &text, const std::string &name) {
  const auto is_letter = [&text](std::size_t at) {
    return at < text.size() && is_name(std::string{'a', text[at]});
  };
  int count = 0;
  for (auto at = text.find(name); at != std::string::npos; at = text.find(name, at + 1))
    count += is_letter(at - 1) || is_letter(at + name.size()) ? 0 : 1;
  return count;
}

bool is_definitions(const Setting &setting) { return lower_case(setting.key) == "definitions"; }

std::pair<std::string, std::string> first_word_and_rest(const std::string &text) {
  const std::size_t gap = std::min(text.find_first_of(" \t"), text.size());
  return {text.substr(0, gap), trimmed(text.substr(gap))};
}

} // namespace

CaseText::CaseText(Communicator ranks, const std::string &path) : comm(std::move(ranks)) {
  scan(path, "");
  if (open_section != 0)
    throw InputError(sections[open_section].origin + ": this subsection has no 'end'");
}

void CaseText::scan(const std::string &path, const std::string &included_from) {
  if (++files_read > most_files)
    throw InputError(included_from + "the files include each other without end");
  read_lines(share_text(comm, path, "case file", most_megabytes, included_from), path);
}

void CaseText::read_lines(const std::string &text, const std::string &path) {
  const auto lines = lines_of(text);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string origin = path + ":" + std::to_string(i + 1);
    std::string statement = without_comment(lines[i]);
    while (!statement.empty() && statement.back() == '\\' && i + 1 < lines.size()) {
      statement.pop_back();
      statement += without_comment(lines[++i]);
    }
    const auto [word, rest] = first_word_and_rest(statement);
    if (lower_case(word) == "include")
      scan(std::filesystem::path(path).parent_path() / rest, origin + ": ");
    else
      read_statement(statement, origin);
  }
}

void CaseText::read_statement(const std::string &statement, const std::string &origin) {
  if (statement.empty())
    return;
  const auto [word, rest] = first_word_and_rest(statement);
  const std::string keyword = lower_case(word);
  const std::size_t equals = rest.find('=');
  if (keyword == "set" && equals != std::string::npos) {
    sections[open_section].settings.push_back(
        {single_spaced(rest.substr(0, equals)), trimmed(rest.substr(equals + 1)), origin});
    const std::string &key = sections[open_section].settings.back().key;
    if (const auto earlier =
            earlier_origin(std::to_string(open_section) + "/" + lower_case(key), origin))
      warnings.push_back(origin + ": '" + key +
                         "' is set a second time, which replaces the value at " + *earlier);
  } else if (keyword == "subsection" && !rest.empty()) {
    if (open_section != 0)
      throw InputError(origin + ": 'subsection " + sections[open_section].kind +
                       "' needs its 'end' before this line");
    open_section = section_index(rest, origin);
    if (const auto earlier = earlier_origin(std::to_string(open_section), origin))
      warnings.push_back(origin + ": 'subsection " + rest +
                         "' is given a second time, and merged with that at " + *earlier +
                         ". Two sections need two names, and a # starts a comment");
  } else if (keyword == "end" && rest.empty()) {
    if (open_section == 0)
      throw InputError(origin + ": 'end' without a subsection");
    open_section = 0;
  } else {
    throw InputError(origin + ": expected 'set Key = value', 'subsection Name' or 'end', not '" +
                     statement.substr(0, 60) + "'" +
                     (keyword == "set" || keyword == "end"
                          ? ""
                          : suggestion(word, {"set", "subsection", "end", "include"})));
  }
}

std::optional<std::string> CaseText::earlier_origin(const std::string &name,
                                                    const std::string &origin) {
  const std::string earlier =
      std::exchange(origins[{origin.substr(0, origin.rfind(':')), name}], origin);
  return earlier.empty() || earlier == origin ? std::nullopt : std::optional(earlier);
}

std::size_t CaseText::section_index(const std::string &heading, const std::string &origin) {
  const auto [kind, name] = first_word_and_rest(single_spaced(heading));
  if (kind.empty())
    return 0;
  const auto [entry, is_new] = index_of_heading.try_emplace(
      lower_case(kind + " " + joined(split(name, ','))), sections.size());
  if (!is_new)
    return entry->second;
  if (sections.size() > most_sections)
    throw InputError(origin + ": a case has at most " + std::to_string(most_sections) +
                     " subsections");
  sections.push_back({kind, name, origin, {}});
  return sections.size() - 1;
}

/// A new definition goes before the first one that uses it.
void CaseText::define(const std::string &definition) {
  const std::string name = name_of(definition), origin = "--define '" + definition + "'";
  if (!is_name(name) || definition.find('=') == std::string::npos ||
      split(definition, ',').size() != 1 || definition.find('\n') != std::string::npos)
    throw InputError(origin + ": expected one 'name=formula'; a decimal number takes a point");
  std::vector<Setting> &settings = sections[0].settings;
  const auto given = std::find_if(settings.rbegin(), settings.rend(), is_definitions);
  if (given == settings.rend()) {
    settings.push_back({"Definitions", definition, origin});
  } else {
    std::vector<std::string> all = split(given->value, ',');
    const auto first = std::find_if(all.begin(), all.end(),
                                    [&](const auto &other) { return mentions(other, name) > 0; });
    if (first != all.end() && name_of(*first) == name)
      *first = definition;
    else
      all.insert(first, definition);
    given->value = joined(all);
    given->origin += " with " + origin;
  }
  defined.push_back(name);
}

void CaseText::warn_of_unused_definitions() {
  for (const std::string &name : defined) {
    int count = 0;
    for (const SectionText &section : sections)
      for (const Setting &setting : section.settings)
        count += mentions(setting.value, name);
    if (count == 1)
      warnings.push_back("no formula of the case uses '" + name +
                         "', which the command line defines");
  }
}

void CaseText::override_with(const std::string &assignment) {
  if (const std::string prefix = "Definitions/"; assignment.rfind(prefix, 0) == 0)
    return define(assignment.substr(prefix.size()));
  const std::string origin = "--set '" + assignment + "'";
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || assignment.find('\n') != std::string::npos)
    throw InputError(origin + ": expected 'Key=value' or 'Section/Key=value'");
  const std::string path = assignment.substr(0, equals);
  const std::size_t slash = path.rfind('/');
  const bool top_level = slash == std::string::npos;
  const std::size_t section = top_level ? 0 : section_index(path.substr(0, slash), origin);
  sections[section].settings.push_back({single_spaced(top_level ? path : path.substr(slash + 1)),
                                        trimmed(assignment.substr(equals + 1)), origin});
}

} // namespace zzheat
