#include <zzheat/base/errors.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/sudden_change.h>
#include <zzheat/solve/newton.h>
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

/// At Gauss-Lobatto nodes, new values on the boundary leave the moments inside as they were. On a
/// simplex they do not, which every degree would feel alike and for good. So the other nodes make
/// up for it, by a backward Euler step of next to no length. False if Newton's method fails.
bool keep_moments(const System &system, const std::shared_ptr<const Field> &before, double time,
                  Field &field) {
  const Discretization &d = system.d;
  double shortest = d.problem.horizon();
  for (int cell = 0; cell < d.cells.count; ++cell)
    shortest = std::min(shortest, system.op->metrics.diffusion_time(cell));
  System own(d, time);
  const Reconstruction past{{{time, before, {}}}};
  try {
    solve_stage(own,
                StoredHeat(system.equation, past, time)
                    .stage(time, 1e8 / d.comm.min(shortest), {1}, d.space.no_load()),
                field, {0, 1e-5}, before.get());
    return true;
  } catch (const NoConvergence &) {
    return false;
  }
}

} // namespace

SuddenChange::SuddenChange(const System &system, std::shared_ptr<const Field> earlier, double time)
    : before(std::move(earlier)) {
  const Discretization &d = system.d;
  Field field = *before;
  time += d.problem.extent.instant(time);
  d.impose_temperatures(time, field);
  if (d.cells.shape == CellShape::simplex &&
      magnitude(d.comm, plus(field, -1, *before)) > 1e-9 * d.problem.extent.spread)
    if (Field kept = field; keep_moments(system, before, time, kept))
      field = std::move(kept);
  const Field change = plus(field, -1, *before);
  CellNorms norms = norms_of_field(*system.op, change);
  heat = d.problem.stores_nonlinearly ? heat_of(system, field, 0) - heat_of(system, *before, 0)
                                      : d.comm.total(norms.heat);
  heat_by_face = attribute(d, change, norms.heat, heat);
  squared = std::move(norms.mass);
  after = d.comm.any(field != *before) ? std::make_shared<Field>(std::move(field)) : before;
}

} // namespace zzheat
