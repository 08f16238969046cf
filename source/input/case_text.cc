#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/base/text.h>
#include <zzheat/input/case_text.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace zzheat {
namespace {

constexpr std::size_t largest_case = 16U << 20U;
constexpr int most_files = 100;

std::string contents(const std::string &path, const std::string &included_from) {
  std::string text;
  parallel::on_root<InputError>([&] {
    const std::string subject = included_from + path + ": ";
    std::error_code error;
    if (std::filesystem::is_directory(path, error))
      throw InputError(subject + "this is a directory, not a case file");
    std::ifstream file(path, std::ios::binary);
    if (!file)
      throw InputError(subject + "cannot open the case file: " + std::strerror(errno));
    std::array<char, 4096> block{};
    while (file.read(block.data(), block.size()).gcount() > 0 && text.size() <= largest_case)
      text.append(block.data(), file.gcount());
    if (text.size() > largest_case)
      throw InputError(subject + "a case file holds at most 16 MB");
    if (text.find('\0') != std::string::npos)
      throw InputError(subject + "this is not plain text; save the case as UTF-8");
  });
  parallel::broadcast(text);
  const std::string byte_order_mark = "\xEF\xBB\xBF";
  return text.rfind(byte_order_mark, 0) == 0 ? text.substr(byte_order_mark.size()) : text;
}

/// Lines end in LF, CRLF or CR.
std::vector<std::string> lines_of(const std::string &text) {
  std::vector<std::string> lines(1);
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n'))
      lines.emplace_back();
    else if (text[i] != '\r')
      lines.back() += text[i];
  return lines;
}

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

std::pair<std::string, std::string> first_word_and_rest(const std::string &text) {
  const std::size_t gap = std::min(text.find_first_of(" \t"), text.size());
  return {text.substr(0, gap), trimmed(text.substr(gap))};
}

} // namespace

CaseText::CaseText(const std::string &path) {
  scan(path, "");
  if (open_section != 0)
    throw InputError(sections[open_section].origin + ": this subsection has no 'end'");
}

void CaseText::scan(const std::string &path, const std::string &included_from) {
  if (++files_read > most_files)
    throw InputError(included_from + "the files include each other without end");
  const auto lines = lines_of(contents(path, included_from));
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
  } else if (keyword == "subsection" && !rest.empty()) {
    if (open_section != 0)
      throw InputError(origin + ": 'subsection " + sections[open_section].kind +
                       "' needs its 'end' before this line");
    open_section = section_index(rest, origin);
  } else if (keyword == "end" && rest.empty()) {
    if (open_section == 0)
      throw InputError(origin + ": 'end' without a subsection");
    open_section = 0;
  } else {
    throw InputError(origin + ": expected 'set Key = value', 'subsection Name' or 'end', not '" +
                     statement.substr(0, 60) + "'");
  }
}

std::size_t CaseText::section_index(const std::string &heading, const std::string &origin) {
  const auto [kind, name] = first_word_and_rest(single_spaced(heading));
  for (std::size_t i = 0; i < sections.size(); ++i)
    if (lower_case(sections[i].kind) == lower_case(kind) &&
        split(sections[i].name, ',') == split(name, ','))
      return i;
  sections.push_back({kind, name, origin, {}});
  return sections.size() - 1;
}

void CaseText::override_with(const std::string &assignment) {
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
