#include <zzheat/base/exchange.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

namespace zzheat {

Mail<char> exchange_bytes(const Communicator &comm, const Mail<char> &outgoing) {
  const auto incoming = dealii::Utilities::MPI::some_to_some(
      comm.handle(), std::map<unsigned, std::vector<char>>(outgoing.begin(), outgoing.end()));
  return {incoming.begin(), incoming.end()};
}

void shift_bytes(const Communicator &comm, const void *own, void *received, int bytes,
                 int distance) {
  constexpr int tag = 7002;
  const int to = comm.rank() + distance < comm.size() ? comm.rank() + distance : MPI_PROC_NULL;
  const int from = comm.rank() >= distance ? comm.rank() - distance : MPI_PROC_NULL;
  MPI_Sendrecv(own, bytes, MPI_BYTE, to, tag, received, bytes, MPI_BYTE, from, tag, comm.handle(),
               MPI_STATUS_IGNORE);
}

} // namespace zzheat
