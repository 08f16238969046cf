#pragma once

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace zzheat {

/// Packs plain values, and strings and vectors of them, for another process of the same program.
struct Packer {
  template <typename... Values> void operator()(const Values &...values) { (put(values), ...); }

  template <typename Value> void put(const Value &value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
    } else if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
      put(value.size());
      bytes.append(reinterpret_cast<const char *>(value.data()), value.size() * sizeof value[0]);
    } else {
      put(value.size());
      for (const auto &item : value)
        put(item);
    }
  }

  std::string bytes;
};

template <typename... Values> std::string pack(const Values &...values) {
  Packer packer;
  packer(values...);
  return std::move(packer.bytes);
}

struct Unpacker {
  template <typename... Values> void operator()(Values &...values) { (take(values), ...); }

  template <typename Value> void take(Value &value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      copy(&value, sizeof value);
    } else {
      std::size_t size = 0;
      take(size);
      value.resize(size);
      if constexpr (std::is_trivially_copyable_v<typename Value::value_type>)
        copy(value.data(), size * sizeof value[0]);
      else
        for (auto &item : value)
          take(item);
    }
  }

  void copy(void *to, std::size_t count) {
    position += bytes.copy(static_cast<char *>(to), count, position);
  }

  const std::string &bytes;
  std::size_t position = 0;
};

} // namespace zzheat
