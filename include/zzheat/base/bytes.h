#pragma once

#include <string>
#include <type_traits>
#include <vector>

namespace zzheat {

/// Packs plain values, and strings and vectors of them, for another process of the same program.
struct Packer {
  template <typename... Values> void operator()(const Values &...values) { (put(values), ...); }

  template <typename Value> void put(const Value &value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes.append(reinterpret_cast<const char *>(&value), sizeof value);
    } else {
      put(value.size());
      bytes.append(reinterpret_cast<const char *>(value.data()), value.size() * sizeof value[0]);
    }
  }

  std::string bytes;
};

struct Unpacker {
  template <typename... Values> void operator()(Values &...values) { (take(values), ...); }

  template <typename Value> void take(Value &value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      copy(&value, sizeof value);
    } else {
      std::size_t size = 0;
      take(size);
      value.resize(size);
      copy(value.data(), size * sizeof value[0]);
    }
  }

  void copy(void *to, std::size_t count) {
    position += bytes.copy(static_cast<char *>(to), count, position);
  }

  const std::string &bytes;
  std::size_t position = 0;
};

} // namespace zzheat
