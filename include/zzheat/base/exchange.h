#pragma once

#include <zzheat/base/parallel.h>

#include <cstring>
#include <map>
#include <vector>

namespace zzheat::parallel {

/// Plain values, by the rank that they go to or come from.
template <typename Plain> using Mail = std::map<int, std::vector<Plain>>;

Mail<char> exchange_bytes(const Mail<char> &outgoing);
/// Sends to the rank that lies `distance` further on, and receives from the one as far back, if
/// any.
void shift_bytes(const void *own, void *received, int bytes, int distance);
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

/// Joins the values of the ranks before this one, in their order, in log(ranks) rounds. `join` is
/// associative, and `Plain{}` changes nothing in it.
template <typename Plain> Plain joined_before(Plain own, Plain (*join)(Plain, Plain)) {
  Plain before{};
  for (int distance = 1; distance < size(); distance *= 2) {
    Plain earlier{};
    shift_bytes(&own, &earlier, sizeof own, distance);
    before = join(earlier, before);
    own = join(earlier, own);
  }
  return before;
}

/// The value of every rank. It grows with the ranks, so it is for new meshes, not for steps.
template <typename Plain> std::vector<Plain> gather(const Plain &own) {
  std::vector<Plain> all(size());
  gather_bytes(&own, sizeof own, all.data());
  return all;
}

} // namespace zzheat::parallel
