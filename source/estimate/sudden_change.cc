#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/sudden_change.h>
#include <zzheat/solve/transfer.h>

namespace zzheat {
namespace {

/// A cell's heat goes to its faces as the change lies on them. The rest, of cells that touch the
/// boundary only with an edge or a corner, is shared in proportion.
PerFace attribute(const Discretization &d, const Field &change, const PerCell &heats,
                  double total) {
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  PerFace shares;
  PerCell sums = d.cells.zeros();
  Values nodal, values;
  for (const Batch &batch : d.cells.boundary) {
    Pack &share = shares.emplace_back();
    if (!d.problem.boundaries[batch.group].temperature)
      continue;
    d.space.read(batch, change, nodal.data());
    sampler.values(nodal.data(), values.data());
    sampler.measure(batch);
    for (int q = 0; q < sampler.size; ++q)
      share += sampler.weight(q) * abs(values[q]);
    batch.add(share, sums);
  }
  double found = 0, size = 0;
  for (std::size_t b = 0; b < shares.size(); ++b) {
    const Batch &batch = d.cells.boundary[b];
    shares[b] = shares[b] > Pack{} ? batch.read(heats) * shares[b] / batch.read(sums) : Pack{};
    found += lane_sum(shares[b], batch.count);
    size += lane_sum(abs(shares[b]), batch.count);
  }
  const auto [all_found, whole_size] = d.comm.sums(found, size);
  for (Pack &share : shares)
    share += whole_size > 0 ? abs(share) * (total - all_found) / whole_size : Pack{};
  return shares;
}

} // namespace

SuddenChange::SuddenChange(const System &system, std::shared_ptr<const Field> earlier, double time)
    : before(std::move(earlier)) {
  const Discretization &d = system.d;
  Field field = *before;
  d.impose_temperatures(time + d.problem.extent.instant(time), field);
  const Field change = plus(field, -1, *before);
  CellNorms norms = norms_of_field(*system.op, change);
  heat = d.problem.stores_nonlinearly ? heat_of(system, field, 0) - heat_of(system, *before, 0)
                                      : d.comm.total(norms.heat);
  heat_by_face = attribute(d, change, norms.heat, heat);
  squared = std::move(norms.mass);
  after = std::make_shared<Field>(std::move(field));
}

} // namespace zzheat
