#pragma once

#include <zzheat/base/communicator.h>

#include <cstring>
#include <map>
#include <vector>

namespace zzheat {

/// Plain values, by the rank that they go to or come from.
template <typename Plain> using Mail = std::map<int, std::vector<Plain>>;

Mail<char> exchange_bytes(const Communicator &comm, const Mail<char> &outgoing);
/// Sends to the rank that lies `distance` further on, and receives from the one as far back, if
/// any.
void shift_bytes(const Communicator &comm, const void *own, void *received, int bytes,
                 int distance);

/// Delivers mail whose receivers do not know its senders.
template <typename Plain>
Mail<Plain> exchange(const Communicator &comm, const Mail<Plain> &outgoing) {
  Mail<char> bytes;
  for (const auto &[rank, values] : outgoing) {
    const auto *start = reinterpret_cast<const char *>(values.data());
    bytes[rank].assign(start, start + values.size() * sizeof(Plain));
  }
  Mail<Plain> incoming;
  for (const auto &[rank, received] : exchange_bytes(comm, bytes)) {
    incoming[rank].resize(received.size() / sizeof(Plain));
    std::memcpy(incoming[rank].data(), received.data(), received.size());
  }
  return incoming;
}

/// Joins the values of the ranks before this one, in their order, in log(ranks) rounds. `join` is
/// associative, and `Plain{}` changes nothing in it.
template <typename Plain>
Plain joined_before(const Communicator &comm, Plain own, Plain (*join)(Plain, Plain)) {
  Plain before{};
  for (int distance = 1; distance < comm.size(); distance *= 2) {
    Plain earlier{};
    shift_bytes(comm, &own, &earlier, sizeof own, distance);
    before = join(earlier, before);
    own = join(earlier, own);
  }
  return before;
}

/// The value of every rank. It grows with the ranks, so it is for new meshes, not for steps.
template <typename Plain> std::vector<Plain> gather(const Communicator &comm, const Plain &own) {
  std::vector<Plain> all(comm.size());
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, comm.handle());
  return all;
}

/// The values of all ranks, one rank after another.
template <typename Plain>
std::vector<Plain> gather_lists(const Communicator &comm, const std::vector<Plain> &own) {
  const std::vector<int> sizes = gather(comm, int(own.size() * sizeof(Plain)));
  std::vector<int> starts{0};
  for (const int size : sizes)
    starts.push_back(starts.back() + size);
  std::vector<Plain> all(starts.back() / sizeof(Plain));
  MPI_Allgatherv(own.data(), sizes[comm.rank()], MPI_BYTE, all.data(), sizes.data(), starts.data(),
                 MPI_BYTE, comm.handle());
  return all;
}

} // namespace zzheat
