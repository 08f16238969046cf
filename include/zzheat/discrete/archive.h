#pragma once

#include <zzheat/discrete/address.h>
#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// How the values on a cell pass to its children, and back.
class Halving {
public:
  using Ptr = std::shared_ptr<const Halving>;
  using Block = std::vector<double>; ///< some fields on one cell

  Halving(Branching branching, int nodes) : branching(branching), nodes(nodes) {}
  virtual ~Halving() = default;
  /// One amount for each cell, which its children share.
  static Ptr of_amounts(Branching branching);

  /// `level` is the child's. A parent's values are the sum of its children's shares.
  virtual Block to_child(Block values, int level, int child) const = 0;
  virtual Block to_parent(Block values, int level, int child) const = 0;

  Branching branching;
  int nodes;
};

/// Fields on the cells of one mesh, which can be read on any other mesh of the same trees, however
/// the ranks share the two. Each rank keeps its own cells.
class Archive {
public:
  Archive(Communicator ranks, std::vector<Address> cells, std::vector<CellField> all_fields,
          Halving::Ptr rule);

  KeptFields::Overlay on(const std::vector<Address> &others) const;

private:
  /// This rank's share of the values on a cell. It raises `level` to that of the cells it uses.
  Halving::Block share_of(const Address &cell, int &level) const;

  Communicator comm;
  std::vector<Address> addresses;
  std::vector<CellField> fields;
  Halving::Ptr halving;
  Branching branching;
  int nodes;
  std::vector<int> sorted;                      ///< the cells by their addresses
  std::vector<std::pair<Address, int>> holders; ///< the first address of each rank that has cells
};

} // namespace zzheat
