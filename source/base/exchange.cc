#include <zzheat/base/exchange.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

namespace zzheat::parallel {

Mail<char> exchange_bytes(const Mail<char> &outgoing) {
  const auto incoming = dealii::Utilities::MPI::some_to_some(
      MPI_COMM_WORLD, std::map<unsigned, std::vector<char>>(outgoing.begin(), outgoing.end()));
  return {incoming.begin(), incoming.end()};
}

void shift_bytes(const void *own, void *received, int bytes, int distance) {
  constexpr int tag = 7002;
  const int to = rank() + distance < size() ? rank() + distance : MPI_PROC_NULL;
  const int from = rank() >= distance ? rank() - distance : MPI_PROC_NULL;
  MPI_Sendrecv(own, bytes, MPI_BYTE, to, tag, received, bytes, MPI_BYTE, from, tag, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
}

void gather_bytes(const void *own, int bytes, void *all) {
  MPI_Allgather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, MPI_COMM_WORLD);
}

} // namespace zzheat::parallel
