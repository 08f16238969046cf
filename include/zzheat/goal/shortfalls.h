#pragma once

#include <map>
#include <string>
#include <vector>

#include <zzheat/base/record.h>

namespace zzheat {

/// What kept a run from its tolerance, so that it can say where and why.
class Shortfalls {
public:
  enum class Cause {
    temperature_jump,
    conductivity_jump,
    level,
    unknowns,
    step,
    unrepeated_step,
    unchecked_mesh,
    unseen,
    sudden_change,
    rays
  };

  /// Keeps the message of each cause's worst occasion.
  void note(Cause cause, double squared_error, const std::string &message) {
    Entry &entry = entries[cause];
    if (squared_error >= entry.worst)
      entry = {squared_error, message};
  }

  /// Notes an error of unknown size, so that the run cannot vouch for its result.
  void note_unmeasured(const std::string &message) { note(Cause::unseen, 0, message); }
  bool has(Cause cause) const { return entries.count(cause) > 0; }
  /// Whether the estimate can be believed. At a jump in a given temperature the error is infinite.
  bool all_are_measured() const {
    return entries.count(Cause::unseen) + entries.count(Cause::temperature_jump) == 0;
  }

  std::vector<std::string> messages() const {
    std::vector<std::string> result;
    for (const auto &[cause, entry] : entries)
      // Beside a jump, a limit on the level is only its symptom.
      if (cause != Cause::level || entries.begin()->first == Cause::level)
        result.push_back(entry.message);
    return result;
  }

  void serialize(Record &record) {
    for (int cause = 0; cause <= int(Cause::rays); ++cause) {
      const auto found = entries.find(Cause(cause));
      Entry entry = found != entries.end() ? found->second : Entry();
      record("shortfall " + std::to_string(cause), entry.worst);
      record("shortfall " + std::to_string(cause), entry.message);
      if (!entry.message.empty())
        entries[Cause(cause)] = entry;
    }
  }

private:
  struct Entry {
    double worst = 0;
    std::string message;
  };
  std::map<Cause, Entry> entries;
};

} // namespace zzheat
