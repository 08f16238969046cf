#pragma once

#include <zzheat/forest/mesh.h>

namespace zzheat {

/// How the values of a cell pass to each of its halves, and back, in one direction.
struct Halving {
  /// Nodal values.
  static Halving of_fields(int degree, Resampling rule);
  /// One amount for each cell, which its children share.
  static Halving of_amounts();

  std::array<Matrix, 2> down, up;
};

/// Fields on the cells of one mesh, which can be read on any other mesh of the same forest, however
/// the ranks share the two. Each rank keeps its own cells.
class Archive {
public:
  Archive(Communicator ranks, int dim, std::vector<Address> cells,
          std::vector<CellField> all_fields, Halving rule);

  KeptFields::Overlay on(const std::vector<Address> &others) const;

private:
  using Block = std::vector<double>; ///< all fields on one cell

  /// This rank's share of the values on a cell. It raises `level` to that of the cells it uses.
  Block share_of(const Address &cell, int &level) const;
  Block halved(Block values, const std::array<Matrix, 2> &halves, int child) const;

  Communicator comm;
  int dim, nodes;
  std::vector<Address> addresses;
  std::vector<CellField> fields;
  Halving halving;
  std::vector<int> sorted;                      ///< the cells by their addresses
  std::vector<std::pair<Address, int>> holders; ///< the first address of each rank that has cells
};

} // namespace zzheat
