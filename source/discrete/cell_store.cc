#include <zzheat/discrete/cell_store.h>

namespace zzheat {

void CellStore::amounts(const std::string &name, PerCell &values) {
  values.resize(space.cells.count);
  rows(name, 1, [&](int cell, int) -> double & { return values[cell]; });
}

void CellStore::field(const std::string &name, Field &values) {
  if (snapshot.is_read())
    values = snapshot.row_count(name) > 0 ? space.zeros() : Field();
  if (values.empty())
    return;
  rows(name, space.nodes, [&](int cell, int i) -> double & {
    return values[space.numbering.of_cells[std::size_t(cell) * space.nodes + i]];
  });
  if (snapshot.is_read()) // computing the hanging nodes anew would change their last bits
    space.numbering.halo.update(values.data());
}

} // namespace zzheat
