#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/rough_data.h>

namespace zzheat {
namespace {

const Pack zero{};

bool can_hide(const Function &f) { return f.formula.varies_in_space() && f.inspector.has_detail(); }

/// The squared dual norm of a source of unit mean square that the cell's polynomials do not see.
double dual_weight(const Discretization &d, const Step &step, const Function &source, int cell) {
  const Metrics &m = step.op().metrics;
  const double decay = m.diffusion_time(cell) / square(M_PI * d.space.degree);
  return square(m.volume[cell]) / m.mass[cell] *
         std::min({decay, d.problem.horizon(), 2 * source.dwell});
}

Detail inspect(const Discretization &d, const Step &step, const Function &f, const Batch &batch) {
  Detail detail = f.inspector.inspect(batch.bounds(step.span.data_time, step.span.data_time),
                                      resolution(d.space.degree + 1));
  for (Pack *kind : {&detail.steep, &detail.switches})
    *kind = detail.poles > zero ? zero : min(*kind, broadcast(f.highest - f.lowest));
  return detail;
}

/// The mean square of what the cells' polynomials miss of a coefficient. Interval bounds are far
/// too wide for such as x²/(x² + y²), so where nothing jumps, samples in parts of the cells decide.
Pack missed_square(const Discretization &d, const Step &step, const Function &f, const Batch &batch,
                   const Detail &detail) {
  constexpr double margin = 4;
  const Pack bound = square(detail.hidden() / 2), smooth = detail.jump() > zero ? zero : bound;
  if (lane_max(smooth) <= 0)
    return bound;
  Values values;
  const Pack sampled = d.data_sampler(Place::cells)
                           .sample({f, step.span.data_time, 0, true}, batch, values.data())
                           .remainder;
  return smooth > zero ? min(bound, margin * sampled) : bound;
}

} // namespace

void JumpError::add(const Batch &batch, Pack values, const PackPoint &where) {
  batch.add(values, error);
  for (int lane = 0; lane < batch.count; ++lane)
    if (values[lane] > worst) {
      worst = values[lane];
      place = lane_of(where, lane);
    }
}

RoughData::RoughData(const Discretization &d, const Step &step, const PerCell &energy,
                     const Negligible &negligible)
    : error(step.data.source_remainder), jumps{{{Jump::temperature, d.cells.zeros()},
                                                {Jump::conductivity, d.cells.zeros()}}} {
  if (step.solution.degree() > 0)
    check_capacity(d, step);
  for (const Batch &batch : d.cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      if (const int cell = batch.cells[lane]; error[cell] > 0)
        error[cell] *= dual_weight(d, step, d.problem.materials[batch.material].source, cell);
  check_conductivity(d, step, energy);
  check_temperatures(d, step, negligible.temperature);
  for (const JumpError &jump : jumps)
    add_multiple(error, 1, jump.error);
}

/// A wrong capacity acts as the source δc ∂U/∂t.
void RoughData::check_capacity(const Discretization &d, const Step &step) {
  const auto &materials = d.problem.materials;
  if (std::none_of(materials.begin(), materials.end(),
                   [](const Material &m) { return can_hide(m.capacity); }))
    return;
  const PerCell rate = norms_of_field(step.op(), step.solution.at(step.span.to, 1)).mass;
  for (const Batch &batch : d.cells.batches)
    if (const Function &c = materials[batch.material].capacity; can_hide(c))
      batch.add(missed_square(d, step, c, batch, inspect(d, step, c, batch)) * batch.read(rate) /
                    batch.read(step.op().metrics.mass),
                error);
}

void RoughData::check_conductivity(const Discretization &d, const Step &step,
                                   const PerCell &energy) {
  for (const Batch &batch : d.cells.batches) {
    const auto &entries = d.problem.materials[batch.material].conductivity;
    for (int e = 0; e < int(entries.size()); ++e) {
      if (!can_hide(entries[e]))
        continue;
      const Detail detail = inspect(d, step, entries[e], batch);
      if (lane_max(detail.hidden()) <= 0)
        continue;
      const Function &scale = entries[tensor_index(e, d.space.dim)[0]];
      const Interval k = inspect(d, step, scale, batch).range;
      const Pack lowest = max(k.lower, broadcast(scale.lowest));
      const Pack highest = max(lowest, min(k.upper, broadcast(scale.highest)));
      const Pack harm = missed_square(d, step, entries[e], batch, detail) / (lowest * highest) *
                        batch.read(energy);
      const auto is_jump = detail.jump() > zero;
      jumps[int(Jump::conductivity)].add(batch, is_jump ? harm : zero, batch.corners[0]);
      batch.add(is_jump ? zero : harm, error);
    }
  }
}

void RoughData::check_temperatures(const Discretization &d, const Step &step, double negligible) {
  const Space &space = d.space;
  const double time = step.span.data_time;
  // Just inside each face, its own formula holds, whatever its corners were given.
  Sampler &near_corners = d.sampler(Points::near_corners, Place::faces);
  JumpError &jump = jumps[int(Jump::temperature)];
  Values nodal, own, imposed;
  for (const Batch &batch : space.cells.boundary) {
    const auto &g = d.problem.boundaries[batch.group].temperature;
    if (!g)
      continue;
    Pack stiffness{};
    for (const PerCell &direction : step.op().metrics.stiffness)
      stiffness += batch.read(direction) / double(step.op().metrics.stiffness.size());
    if (can_hide(*g)) {
      const auto sampled = d.data_sampler(Place::faces).sample({*g, time, 0}, batch, own.data());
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
