#pragma once

#include <algorithm>
#include <vector>

namespace zzheat {

/// In a loop that has reached the stretch of `length` entries at `first`, starts to load the next
/// but one, if the vector outgrows the cache. GCC drops a call that does nothing else, unless it is
/// inlined.
template <typename T>
[[gnu::always_inline]] inline void prefetch_beyond(const std::vector<T> &entries, std::size_t first,
                                                   std::size_t length) {
  constexpr std::size_t line = 64, stay_in_cache = (1 << 20) / sizeof(T);
  if (entries.size() > stay_in_cache && first + 3 * length <= entries.size())
#pragma GCC unroll 32
    for (std::size_t i = 0; i < length * sizeof(T); i += line)
      __builtin_prefetch(reinterpret_cast<const char *>(&entries[first + 2 * length]) + i);
}

} // namespace zzheat
