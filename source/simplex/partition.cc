#include <zzheat/base/exchange.h>
#include <zzheat/simplex/bisection.h>
#include <zzheat/simplex/partition.h>

#include <cmath>

namespace zzheat {

std::vector<Address> shared_out(const Communicator &comm, int dim, std::vector<Address> cells) {
  const int ranks = comm.size();
  if (ranks == 1)
    return cells;
  const double total = comm.sum(double(cells.size())),
               before = comm.sum_before(double(cells.size()));
  std::vector<double> cuts(ranks), family_starts(ranks);
  std::vector<Address> parents(ranks, Address{0, 0, 0}); // of the cell at each even cut
  for (int r = 0; r < ranks; ++r)
    if (const double own = (cuts[r] = std::floor(total * r / ranks)) - before;
        own >= 0 && own < double(cells.size())) {
      const Address &cell = cells[std::size_t(own)];
      parents[r] = cell.ancestor(dim * std::max(level_of(cell.level, dim) - 1, 0), bisections);
    }
  MPI_Allreduce(MPI_IN_PLACE, parents.data(), int(ranks * sizeof(Address)), MPI_BYTE, MPI_BOR,
                comm.handle());
  for (int r = 0; r < ranks; ++r)
    family_starts[r] =
        double(std::lower_bound(cells.begin(), cells.end(), parents[r]) - cells.begin());
  comm.sum_in_place(family_starts.data(), family_starts.size());
  for (int r = 1; r < ranks; ++r)
    cuts[r] =
        std::max(cuts[r - 1], cuts[r] - family_starts[r] < (1 << dim) ? family_starts[r] : cuts[r]);

  Mail<Address> outgoing;
  for (std::size_t c = 0; c < cells.size(); ++c)
    outgoing[int(std::upper_bound(cuts.begin(), cuts.end(), before + double(c)) - cuts.begin()) - 1]
        .push_back(cells[c]);
  cells.clear();
  for (const auto &[rank, received] : zzheat::exchange(comm, outgoing))
    cells.insert(cells.end(), received.begin(), received.end());
  return cells;
}

} // namespace zzheat
