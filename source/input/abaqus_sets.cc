#include <zzheat/input/abaqus_sets.h>

namespace zzheat::abaqus {

int Catalogue::find(const std::string &label) const {
  const auto found = by_label.find(number<long>(label));
  if (found == by_label.end())
    throw std::invalid_argument("there is no " + kind + " " + label);
  return found->second;
}

void Catalogue::add(const std::string &label, int index) {
  if (!by_label.emplace(number<long>(label), index).second)
    throw std::invalid_argument(kind + " " + label +
                                " appears twice; only a single part can be read");
}

Group &Catalogue::set(const std::string &name) {
  if (of_part.erase(lower_case(name)) > 0) {
    Group hidden = std::move(sets.extract(lower_case(name)).mapped());
    hidden.name = instance + "." + hidden.name;
    sets.try_emplace(lower_case(hidden.name), hidden);
  }
  return sets.try_emplace(lower_case(name), Group{name, "", {}}).first->second;
}

void Catalogue::close_part(const std::string &name) {
  instance = name;
  for (const auto &entry : sets)
    of_part.insert(entry.first);
}

std::vector<int> Catalogue::members(const std::string &field) const {
  const std::string own = field.substr(field.find('.') + 1);
  for (const std::string &name : {field, own})
    if (const auto found = sets.find(lower_case(name)); found != sets.end())
      return found->second.members;
  if (own.empty() || own.find_first_not_of("+0123456789") != std::string::npos)
    throw std::invalid_argument("there is no " + kind + " set '" + field.substr(0, 40) + "'");
  return {find(own)};
}

std::vector<std::string> Catalogue::adopt(const Catalogue &others) {
  const auto distinct = [](const Group &group) {
    return std::set<int>(group.members.begin(), group.members.end());
  };
  std::vector<std::string> warnings;
  for (const auto &[key, group] : others.sets) {
    if (const auto own = sets.find(key);
        own != sets.end() && distinct(own->second) != distinct(group)) {
      const std::string renamed = "set " + own->second.name;
      sets[lower_case(renamed)] = {renamed, "", own->second.members};
      warnings.push_back("'" + group.name + "' is ambiguous: a " + others.kind +
                         " and a set of other " + kind +
                         "s both have this name. It stands for the " + others.kind + ", and '" +
                         renamed + "' for the set");
    }
    sets[key] = group;
  }
  return warnings;
}

} // namespace zzheat::abaqus
