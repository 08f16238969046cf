#pragma once

#include <zzheat/base/errors.h>
#include <zzheat/input/case.h>

#include <map>

namespace zzheat {

/// Where the user set each key, by its path, such as "Time/End".
using Origins = std::map<std::string, std::string>;

/// Refuses keys that contradict each other, or that would be ignored.
struct Checker {
  bool is_set(const std::string &key) const { return origins.count(key) > 0; }

  /// Blames the first of `keys` that the user has set.
  void refuse(bool condition, const std::vector<const char *> &keys, const std::string &why) const {
    if (!condition)
      return;
    for (const char *key : keys)
      if (is_set(key))
        throw InputError(origins.at(key) + ": " + why);
    throw InputError(c.path + ": " + keys[0] + ": " + why);
  }

  const Case &c;
  const Origins &origins;
};

/// The keys that say what is to be solved, and those that say how.
void check_problem(const Checker &checker);
void check_method(const Checker &checker);

} // namespace zzheat
