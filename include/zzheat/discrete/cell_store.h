#pragma once

#include <zzheat/base/snapshot.h>
#include <zzheat/discrete/address.h>
#include <zzheat/discrete/space.h>

namespace zzheat {

/// Writes what lives on the cells of one mesh to a snapshot, or reads it.
class CellStore {
public:
  /// `order` lists this rank's cells as they stand in the file, whatever the number of ranks.
  CellStore(Snapshot &snapshot, const Space &space, std::vector<int> order)
      : snapshot(snapshot), space(space), order(std::move(order)) {}

  /// For other elements on the same mesh.
  CellStore with(const Space &other) const { return {snapshot, other, order}; }

  /// Those that a snapshot lacks stay as they are.
  void amounts(const std::string &name, PerCell &values);
  /// An empty field stays empty.
  void field(const std::string &name, Field &values);
  /// `at(cell, i)` is number i of a cell.
  template <typename At> void rows(const std::string &name, int width, At at) {
    std::vector<double> all(order.size() * width);
    for (std::size_t row = 0; row < order.size() && !snapshot.is_read(); ++row)
      for (int i = 0; i < width; ++i)
        all[row * width + i] = at(order[row], i);
    snapshot.rows(name, all, width);
    for (std::size_t row = 0; row < order.size() && snapshot.is_read(); ++row)
      for (int i = 0; i < width; ++i)
        at(order[row], i) = all[row * width + i];
  }

  Snapshot &snapshot;

private:
  const Space &space;
  std::vector<int> order;
};

/// This rank's part of an even division of the stored cells.
std::vector<Address> read_addresses(Snapshot &snapshot);
/// Writes the cells, or checks that those which were read lie where they did.
CellStore serialize_cells(Snapshot &snapshot, const Space &space,
                          const std::vector<Address> &addresses);

} // namespace zzheat
