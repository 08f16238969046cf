#pragma once

#include <zzheat/base/text.h>
#include <zzheat/input/coarse_mesh.h>

#include <charconv>
#include <map>
#include <set>
#include <stdexcept>
#include <unordered_map>

namespace zzheat::abaqus {

template <typename Number> Number number(const std::string &field) {
  Number value = 0;
  const char *end = field.data() + field.size();
  const auto [stop, error] = std::from_chars(field.data() + int(field[0] == '+'), end, value);
  if (stop != end || error != std::errc())
    throw std::invalid_argument("expected a number, not '" + field.substr(0, 40) + "'");
  return value;
}

/// Nodes or elements by their labels, and the sets of them. Throws std::invalid_argument.
struct Catalogue {
  int find(const std::string &label) const;
  void add(const std::string &label, int index);
  /// A set of the assembly hides that of the part with the same name, which the instance's name
  /// still reaches.
  Group &set(const std::string &name);
  void close_part(const std::string &name);
  /// A label, or the name of a set; either may follow the name of the instance.
  std::vector<int> members(const std::string &field) const;
  /// Takes in materials or surfaces, whose names Abaqus keeps apart from those of the sets. Where a
  /// name has both meanings it keeps theirs, and the set becomes "set NAME". Returns warnings.
  std::vector<std::string> adopt(const Catalogue &others);

  std::string kind;
  std::unordered_map<long, int> by_label = {};
  std::map<std::string, Group> sets = {};
  std::string instance = {};
  std::set<std::string> of_part = {};
};

} // namespace zzheat::abaqus
