#include <zzheat/discrete/numbering.h>

#include <mpi.h>

#include <algorithm>

namespace zzheat {
namespace {

using List = std::vector<Index> Halo::Neighbour::*;

/// Sends the entries of one list to each neighbour, and calls `receive(index, block)` for the
/// other.
template <typename Receive>
void exchange(const Halo &halo, List outgoing, List incoming, const double *data, std::size_t block,
              Receive receive) {
  constexpr int tag = 7001;
  const std::size_t count = halo.neighbours.size();
  if (count == 0)
    return;
  std::vector<std::vector<double>> sent(count), received(count);
  std::vector<MPI_Request> requests(2 * count);
  for (std::size_t n = 0; n < count; ++n) {
    const auto &neighbour = halo.neighbours[n];
    received[n].resize((neighbour.*incoming).size() * block);
    MPI_Irecv(received[n].data(), int(received[n].size()), MPI_DOUBLE, neighbour.rank, tag,
              halo.comm.handle(), &requests[2 * n]);
    sent[n].reserve((neighbour.*outgoing).size() * block);
    for (const Index i : neighbour.*outgoing)
      for (std::size_t j = 0; j < block; ++j)
        sent[n].push_back(data[i * block + j]);
    MPI_Isend(sent[n].data(), int(sent[n].size()), MPI_DOUBLE, neighbour.rank, tag,
              halo.comm.handle(), &requests[2 * n + 1]);
  }
  MPI_Waitall(int(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  for (std::size_t n = 0; n < count; ++n) {
    const auto &list = halo.neighbours[n].*incoming;
    for (std::size_t i = 0; i < list.size(); ++i)
      receive(list[i], &received[n][i * block]);
  }
}

} // namespace

void Halo::update(double *data, int block) const {
  exchange(*this, &Neighbour::shared, &Neighbour::ghosts, data, block,
           [data, block](std::size_t i, const double *values) {
             for (int j = 0; j < block; ++j)
               data[i * block + j] = values[j];
           });
}

void Halo::collect(double *data, Combine combine) const {
  exchange(*this, &Neighbour::ghosts, &Neighbour::shared, data, 1,
           [data, combine](Index i, const double *value) {
             data[i] = combine == Combine::sum ? data[i] + *value : std::max(data[i], *value);
           });
  for (const auto &neighbour : neighbours)
    for (const Index i : neighbour.ghosts)
      data[i] = 0;
}

void add_to_masters(const HangingNodes &hanging, std::vector<double> &diagonal) {
  for (std::size_t h = 0; h < hanging.nodes.size(); ++h)
    for (Index m = hanging.starts[h]; m < hanging.starts[h + 1]; ++m)
      diagonal[hanging.masters[m]] +=
          hanging.weights[m] * hanging.weights[m] * diagonal[hanging.nodes[h]];
}

} // namespace zzheat
