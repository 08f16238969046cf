#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/rough_data.h>

#include <cmath>

namespace zzheat {
namespace {

const Pack zero{};

bool can_hide(const Function &f) { return f.formula.varies_in_space() && f.inspector.has_detail(); }

/// The squared dual norm of a source of unit mean square that the cell's polynomials do not see.
double dual_weight(const Discretization &d, const Function &source, int cell) {
  const Metrics &m = d.op.metrics;
  const double decay = m.diffusion_time(cell, d.space.dim) / square(M_PI * d.space.degree);
  return square(m.volume[cell]) / m.mass[cell] *
         std::min({decay, d.problem.horizon(), 2 * source.dwell});
}

Detail inspect(const Discretization &d, const Function &f, const Batch &batch) {
  Detail detail =
      f.inspector.inspect(batch.bounds(d.op.time(), d.op.time()), resolution(d.space.degree + 1));
  for (Pack *kind : {&detail.steep, &detail.switches})
    *kind = detail.poles > zero ? zero : min(*kind, broadcast(f.highest - f.lowest));
  return detail;
}

} // namespace

void Obstacle::add(const Batch &batch, Pack values, const PackPoint &where) {
  batch.add(values, error);
  for (int lane = 0; lane < batch.count; ++lane)
    if (values[lane] > worst) {
      worst = values[lane];
      place = lane_of(where, lane);
    }
}

RoughData::RoughData(Discretization &d, const Step &step, const PerCell &energy,
                     const Negligible &negligible)
    : error(step.load.source_remainder), obstacles{{{Jump::temperature, d.space.cells.zeros()},
                                                    {Jump::conductivity, d.space.cells.zeros()}}} {
  if (step.solution.degree() > 0)
    check_capacity(d, step);
  for (const Batch &batch : d.space.cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      if (const int cell = batch.cells[lane]; error[cell] > 0)
        error[cell] *= dual_weight(d, d.problem.materials[batch.material].source, cell);
  check_conductivity(d, energy);
  check_temperatures(d, step, negligible.temperature);
  for (const Obstacle &obstacle : obstacles)
    add_multiple(error, 1, obstacle.error);
}

/// A wrong capacity acts as the source δc ∂U/∂t.
void RoughData::check_capacity(const Discretization &d, const Step &step) {
  const auto &materials = d.problem.materials;
  if (std::none_of(materials.begin(), materials.end(),
                   [](const Material &m) { return can_hide(m.capacity); }))
    return;
  const PerCell rate = norms_of_field(d.op, step.solution.at(step.span.to, 1)).mass;
  for (const Batch &batch : d.space.cells.batches)
    if (const Function &c = materials[batch.material].capacity; can_hide(c))
      batch.add(square(inspect(d, c, batch).hidden() / 2) * batch.read(rate) /
                    batch.read(d.op.metrics.mass),
                error);
}

void RoughData::check_conductivity(const Discretization &d, const PerCell &energy) {
  for (const Batch &batch : d.space.cells.batches) {
    const auto &entries = d.problem.materials[batch.material].conductivity;
    for (int e = 0; e < int(entries.size()); ++e) {
      if (!can_hide(entries[e]))
        continue;
      const Detail detail = inspect(d, entries[e], batch);
      if (lane_max(detail.hidden()) <= 0)
        continue;
      const Function &scale = entries[tensor_index(e, d.space.dim)[0]];
      const Interval k = inspect(d, scale, batch).range;
      const Pack lowest = max(k.lower, broadcast(scale.lowest));
      const Pack highest = max(lowest, min(k.upper, broadcast(scale.highest)));
      const Pack harm = square(detail.hidden() / 2) / (lowest * highest) * batch.read(energy);
      const auto jumps = detail.jump() > zero;
      obstacles[int(Jump::conductivity)].add(batch, jumps ? harm : zero, batch.corners[0]);
      batch.add(jumps ? zero : harm, error);
    }
  }
}

void RoughData::check_temperatures(Discretization &d, const Step &step, double negligible) {
  const Space &space = d.space;
  const double time = step.span.data_time;
  // Just inside each face, its own formula holds, whatever its corners were given.
  Sampler near_corners(space.dim, space.degree, Rule{{1e-9, 1 - 1e-9}, {0.5, 0.5}}, Place::faces);
  Obstacle &jump = obstacles[int(Jump::temperature)];
  Values nodal, own, imposed;
  for (const Batch &batch : space.cells.boundary) {
    const auto &g = d.problem.boundaries[batch.group].temperature;
    if (!g)
      continue;
    Pack stiffness{};
    for (int direction = 0; direction < space.dim; ++direction)
      stiffness += batch.read(d.op.metrics.stiffness[direction]) / space.dim;
    if (can_hide(*g)) {
      const auto sampled = d.loads.on_faces.sample({*g, time, 0}, batch, own.data());
      const Pack harm = M_PI * (space.degree + 1) * stiffness * sampled.remainder;
      jump.add(batch, sampled.switches > zero ? harm : zero, batch.corners[0]);
      batch.add(sampled.switches > zero ? zero : harm, error);
    }
    space.read(batch, step.solution.newest(), nodal.data());
    near_corners.values(nodal.data(), imposed.data());
    g->evaluate(near_corners.locate(batch), near_corners.size, time, own.data());
    for (int c = 0; c < near_corners.size; ++c) {
      const Pack gap = abs(own[c] - imposed[c]);
      const Pack noise =
          max(broadcast(negligible), 1e-7 * (g->highest - g->lowest) + 1e-13 * abs(own[c]));
      if (lane_max(gap - noise) > 0)
        jump.add(batch, gap > noise ? stiffness * gap * gap : zero, batch.corners[c]);
    }
  }
}

void add_bottleneck_errors(const Space &space, const PerCell &energy, PerCell &errors) {
  for (const auto &[cell, exponent] : space.cells.bottlenecks)
    errors[cell] += 2 * square(1 - exponent) * std::pow(space.degree, -4 * exponent) * energy[cell];
}

} // namespace zzheat
