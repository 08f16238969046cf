#include <zzheat/base/exchange.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

namespace zzheat::parallel {

Mail<char> exchange_bytes(const Mail<char> &outgoing) {
  const auto incoming = dealii::Utilities::MPI::some_to_some(
      MPI_COMM_WORLD, std::map<unsigned, std::vector<char>>(outgoing.begin(), outgoing.end()));
  return {incoming.begin(), incoming.end()};
}

void gather_bytes(const void *own, int bytes, void *all) {
  MPI_Allgather(own, bytes, MPI_BYTE, all, bytes, MPI_BYTE, MPI_COMM_WORLD);
}

} // namespace zzheat::parallel
