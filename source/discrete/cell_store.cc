#include <zzheat/base/errors.h>
#include <zzheat/discrete/cell_store.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

constexpr int address_width = 4; ///< the tree, the level, and the two halves of the path

} // namespace

void CellStore::amounts(const std::string &name, PerCell &values) {
  values.resize(space.cells.count);
  if (snapshot.is_read() && snapshot.row_count(name) == 0)
    return;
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

std::vector<Address> read_addresses(Snapshot &snapshot) {
  std::vector<double> rows(snapshot.even_share("addresses") * address_width);
  snapshot.rows("addresses", rows, address_width);
  std::vector<Address> addresses;
  for (std::size_t i = 0; i < rows.size(); i += address_width)
    addresses.push_back({std::uint64_t(rows[i + 2]) << 32U | std::uint64_t(rows[i + 3]),
                         int(rows[i]), int(rows[i + 1])});
  return addresses;
}

CellStore serialize_cells(Snapshot &snapshot, const Space &space,
                          const std::vector<Address> &addresses) {
  const Cells &cells = space.cells;
  std::vector<int> order(cells.count);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return addresses[a] < addresses[b]; });
  CellStore store(snapshot, space, std::move(order));
  if (!snapshot.is_read()) {
    std::vector<std::array<double, address_width>> numbers;
    numbers.reserve(cells.count);
    for (const Address &a : addresses)
      numbers.push_back(
          {double(a.tree), double(a.level), double(a.path >> 32U), double(a.path & 0xFFFFFFFFU)});
    store.rows("addresses", address_width,
               [&](int cell, int i) -> double & { return numbers[cell][i]; });
  }

  // A weighted mean of each cell's corners, which changes if the cell moves or turns.
  PerCell marks = cells.zeros();
  for (const Batch &batch : cells.batches)
    for (int c = 0; c < 1 << cells.dim; ++c)
      batch.add((c + 1) / 36.0 * dot(batch.corners[c], broadcast(Point{0.5, M_1_PI, M_SQRT1_2})),
                marks);
  PerCell stored = marks;
  store.amounts("marks", stored);
  const PerCell diameters = cells.diameters();
  bool has_moved = false;
  for (int c = 0; c < cells.count; ++c)
    has_moved |= std::abs(stored[c] - marks[c]) > 1e-6 * diameters[c] + 1e-13 * std::abs(marks[c]);
  if (cells.comm.any(has_moved))
    throw RunError("the checkpoint's cells do not lie where this mesh has them; resume with the "
                   "mesh file and the deal.II that wrote it");
  return store;
}

} // namespace zzheat
