#include <zzheat/base/errors.h>
#include <zzheat/discrete/archive.h>
#include <zzheat/discrete/cell_store.h>
#include <zzheat/discrete/kinds.h>
#include <zzheat/forest/tensor_discretization.h>

#include <cmath>
#include <numeric>

namespace zzheat {
Discretization::Ptr restore_forest(const Problem &problem, int degree, Snapshot &snapshot) {
  std::vector<Address> addresses = read_addresses(snapshot);
  double lowest = HUGE_VAL;
  for (const Address &address : addresses)
    lowest = std::min<double>(lowest, address.level);
  const Archive archive(problem.comm, std::move(addresses), {},
                        Halving::of_amounts(branching_in(problem.dim)));
  std::unique_ptr<Mesh> mesh = Mesh::create(problem, int(problem.comm.min(lowest)));
  while (mesh->cells().global_count < double(snapshot.row_count("addresses"))) {
    const TensorCells &cells = mesh->cells();
    std::vector<int> targets = archive.on(cells.addresses).levels;
    for (int c = 0; c < cells.count; ++c)
      targets[c] = cells.levels[c] + int(targets[c] > cells.levels[c]);
    if (!problem.comm.any(targets != cells.levels))
      break;
    std::vector<MovingField> nothing;
    mesh->adapt(targets, 1, nothing);
  }
  return std::make_unique<TensorDiscretization>(problem, std::move(mesh), degree);
}

CellStore TensorDiscretization::serialize(Snapshot &snapshot) const {
  return serialize_cells(snapshot, space, tensor_space.cells.addresses);
}

} // namespace zzheat
