#pragma once

#include <cstdint>
#include <vector>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// The position of a node or a face in a rank's own arrays.
using Index = std::uint32_t;

/// Exchanges entries of an array with the ranks that keep copies of them.
struct Halo {
  struct Neighbour {
    int rank;
    std::vector<Index> shared; ///< our entries that it copies
    std::vector<Index> ghosts; ///< our copies of its entries
  };
  enum class Combine { sum, largest };

  /// Refreshes the ghosts. Each entry is a block of `block` numbers.
  void update(double *data, int block = 1) const;
  /// Moves what the ghosts hold to their owners, and leaves them zero.
  void collect(double *data, Combine combine = Combine::sum) const;

  Communicator comm;
  std::vector<Neighbour> neighbours;
};

/// Each hanging node is a weighted sum of its masters, in compressed rows.
struct HangingNodes {
  std::vector<Index> nodes, starts{0}, masters;
  std::vector<double> weights;
};

/// Adds what the hanging nodes have of a matrix's diagonal to their masters.
void add_to_masters(const HangingNodes &hanging, std::vector<double> &diagonal);

/// The nodes of continuous elements on this rank's cells: the owned ones, then the ghosts.
struct Numbering {
  std::uint64_t global_count = 0;
  Index owned = 0, ghosts = 0;
  std::vector<Index> of_cells; ///< cell by cell, the first direction running fastest
  HangingNodes hanging;
  Halo halo;
};

} // namespace zzheat
