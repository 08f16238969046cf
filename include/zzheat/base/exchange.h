#pragma once

#include <zzheat/base/parallel.h>

#include <cstring>
#include <map>
#include <vector>

namespace zzheat::parallel {

/// Plain values, by the rank that they go to or come from.
template <typename Plain> using Mail = std::map<int, std::vector<Plain>>;

Mail<char> exchange_bytes(const Mail<char> &outgoing);
void gather_bytes(const void *own, int bytes, void *all);

/// Delivers mail whose receivers do not know its senders.
template <typename Plain> Mail<Plain> exchange(const Mail<Plain> &outgoing) {
  Mail<char> bytes;
  for (const auto &[rank, values] : outgoing) {
    const auto *start = reinterpret_cast<const char *>(values.data());
    bytes[rank].assign(start, start + values.size() * sizeof(Plain));
  }
  Mail<Plain> incoming;
  for (const auto &[rank, received] : exchange_bytes(bytes)) {
    incoming[rank].resize(received.size() / sizeof(Plain));
    std::memcpy(incoming[rank].data(), received.data(), received.size());
  }
  return incoming;
}

/// The value of every rank.
template <typename Plain> std::vector<Plain> gather(const Plain &own) {
  std::vector<Plain> all(size());
  gather_bytes(&own, sizeof own, all.data());
  return all;
}

} // namespace zzheat::parallel
