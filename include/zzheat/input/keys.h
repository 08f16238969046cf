#pragma once

#include <zzheat/input/value.h>

#include <functional>

namespace zzheat {

/// Everything about one key of the case file. `read` is not called for an empty value.
struct Key {
  std::string name, fallback, help;
  std::function<void(const Value &)> read;
  std::vector<std::string> choices = {};
};

/// The keys of each section, bound to the members that they fill, in the order of reading.
std::vector<Key> top_level_keys(Case &settings, Names &names);
std::vector<Key> keys_of(TableSection &table);
std::vector<Key> keys_of(GeometrySettings &geometry);
std::vector<Key> keys_of(MaterialSection &material);
std::vector<Key> keys_of(BoundarySection &boundary);
std::vector<Key> keys_of(ContactSection &contact);
std::vector<Key> keys_of(QuantitySection &quantity);
std::vector<Key> keys_of(SwitchSection &section);
std::vector<Key> keys_of(TimeSettings &time);
std::vector<Key> keys_of(SpaceSettings &space);
std::vector<Key> keys_of(AccuracySettings &accuracy);
std::vector<Key> keys_of(OutputSettings &output);
std::vector<Key> keys_of(CheckpointSettings &checkpoint);

} // namespace zzheat
