#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>
#include <zzheat/base/communicator.h>

namespace zzheat {

struct Setting {
  std::string key, value, origin;
};

/// `subsection Material steel` has the kind "Material" and the name "steel".
struct SectionText {
  std::string kind, name, origin;
  std::vector<Setting> settings;
};

/// The statements of a case file, each with its line, which ParameterHandler does not keep.
/// Sections that appear twice are merged. The first section is the top level.
class CaseText {
public:
  /// Rank 0 reads the file for all.
  CaseText(Communicator ranks, const std::string &path);
  CaseText() = default;

  /// Applies `Section/Key=value`, or `Definitions/name=formula`.
  void override_with(const std::string &assignment);
  /// Of those that an override gave, since their names may be misspelt.
  void warn_of_unused_definitions();

  Communicator comm;
  std::vector<SectionText> sections = std::vector<SectionText>(1);
  std::vector<std::string> warnings; ///< of what one file gives twice

private:
  void scan(const std::string &path, const std::string &included_from);
  void read_lines(const std::string &text, const std::string &path);
  void read_statement(const std::string &statement, const std::string &origin);
  void define(const std::string &definition);
  std::size_t section_index(const std::string &heading, const std::string &origin);

  /// Where the same file has had this name before, if it has.
  std::optional<std::string> earlier_origin(const std::string &name, const std::string &origin);

  std::map<std::string, std::size_t> index_of_heading;
  std::map<std::pair<std::string, std::string>, std::string> origins; ///< by file and name
  std::size_t open_section = 0;
  int files_read = 0;
  std::vector<std::string> defined; ///< by overrides
};

} // namespace zzheat
