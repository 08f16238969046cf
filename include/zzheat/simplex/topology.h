#pragma once

#include <zzheat/discrete/numbering.h>
#include <zzheat/simplex/bisection.h>

#include <map>
#include <unordered_map>

namespace zzheat {

/// The other ranks that have a vertex, in ascending order; only for vertices that have some.
using Sharers = std::unordered_map<VertexName, std::vector<int>>;

/// The sets of `size` vertices of a simplex, as bits, in ascending order.
const std::vector<unsigned> &subsets_of(int dim, int size);

/// The vertices, the edges or the faces of this rank's cells.
struct Entities {
  Index of(std::size_t cell, int subset) const { return of_cells[cell * per_cell + subset]; }

  Index count = 0;
  int per_cell = 0;
  std::vector<Index> of_cells;              ///< in the order of subsets_of
  std::map<int, std::vector<Index>> shared; ///< with each other rank, in the order that both have
};

/// How this rank's cells touch each other, and those of other ranks.
struct Topology {
  Topology(const Communicator &comm, int dim, const std::vector<Simplex> &cells);

  Index face_opposite(std::size_t cell, int vertex) const {
    return entities.back().of(cell, int(entities.size()) - vertex);
  }

  std::vector<Entities> entities; ///< by their dimension, below that of the cells
  std::vector<VertexName> names;
  std::vector<std::uint8_t> cells_at_face; ///< on all ranks
  /// For each cell, the position of each vertex among its own by their names, two bits each. What
  /// lies on an edge or a face is ordered by these, so that all its cells agree.
  std::vector<std::uint8_t> orientations;
  Sharers sharers;
};

/// Adds to the block of numbers of each shared face that of the other rank which has it.
void add_between(const Communicator &comm, const std::map<int, std::vector<Index>> &shared,
                 std::vector<double> &blocks, int block);

} // namespace zzheat
