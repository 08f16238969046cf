#include <zzheat/discrete/conductivity.h>
#include <zzheat/estimate/unresolved_laws.h>

namespace zzheat {

void weigh_by_conductivity(const Discretization &d, const Step &step, const PerCell &energy,
                           Recovered &recovered) {
  const Space &space = d.space;
  Sampler &sampler = d.sampler(Points::nodes);
  Values nodal, values;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = d.problem.materials[batch.material];
    if (!Conductivity::depends_on_u(material))
      continue;

    space.read_padded(batch, step.solution.newest(), nodal.data());
    // At one place, so that only the dependence on u counts.
    std::array<std::vector<Pack>, 3> place;
    const Coordinates nodes = sampler.locate(batch);
    for (int x = 0; x < 3; ++x)
      place[x].assign(space.nodes, (nodes[x][0] + nodes[x][space.nodes - 1]) / 2);
    Pack ratio = broadcast(1);
    for (int e = 0; e < std::min(space.dim, int(material.conductivity.size())); ++e) {
      material.conductivity[e].evaluate(
          {place[0].data(), place[1].data(), place[2].data(), nodal.data()}, space.nodes,
          step.span.data_time, values.data());
      Pack mean{};
      for (int i = 0; i < space.nodes; ++i)
        mean += sampler.reference_weights[i] * values[i];
      ratio = max(mean / max(range_of(values.data(), space.nodes).lower, 1e-6 * mean), ratio);
    }
    for (int lane = 0; lane < batch.count; ++lane) {
      const int c = batch.cells[lane];
      if (!(recovered.gradient[c] < energy[c] && recovered.gradient[c] > 0))
        continue;
      const double factor = std::min(square(ratio[lane]), energy[c] / recovered.gradient[c]);
      recovered.gradient[c] *= std::sqrt(factor);
      recovered.stiffness[c] /= std::sqrt(factor);
      recovered.stored[c] *= factor;
    }
  }
}

PerCell front_barrier(const Discretization &d, const Field &field) {
  PerCell barrier = d.cells.zeros();
  Values nodal;
  for (const Batch &batch : d.cells.batches) {
    d.space.read_padded(batch, field, nodal.data());
    const Interval range = range_of(nodal.data(), d.space.nodes);
    for (int lane = 0; lane < batch.count; ++lane)
      if (d.problem.materials[batch.material].has_front_within(range.lower[lane],
                                                               range.upper[lane]))
        barrier[batch.cells[lane]] = HUGE_VAL;
  }
  return barrier;
}

FrontErrors::FrontErrors(const Discretization &d, const Step &step)
    : amplitude(d.cells.zeros()), energy(amplitude), reach(amplitude) {
  const Space &space = d.space;
  const Metrics &metrics = step.op().metrics;
  const int n = space.degree + 1, size = space.nodes;
  const double time = step.span.data_time;
  Sampler &at_points = d.sampler(Points::gauss), &at_nodes = d.sampler(Points::nodes);
  EnthalpySampler &projected = d.enthalpy_sampler();
  double worst = 0;
  Values now, before, seen, seen_before, interpolated, enthalpy, capacity;
  for (const Batch &batch : space.cells.batches) {
    const Material &material = d.problem.materials[batch.material];
    if (!material.stores_nonlinearly())
      continue;
    space.read_padded(batch, step.solution.newest(), now.data());
    space.read_padded(batch, *step.solution.levels[1].field, before.data());
    projected.sample(material, batch, at_points.locate(batch, before.data()), time,
                     seen_before.data());
    projected.sample(material, batch, at_points.locate(batch, now.data()), time, seen.data());
    const Coordinates nodes = at_nodes.locate(batch, now.data());
    material.enthalpy(nodes, size, time, enthalpy.data());
    material.capacity.evaluate(nodes, size, time, capacity.data());
    d.project(seen.data(), interpolated.data());

    Pack misplaced{}, heat_change{}, change{};
    for (int i = 0; i < size; ++i) {
      misplaced += at_nodes.reference_weights[i] * abs(enthalpy[i] - interpolated[i]);

      change += at_nodes.reference_weights[i] * abs(now[i] - before[i]);
    }
    for (int q = 0; q < at_points.size; ++q)
      heat_change += at_points.reference_weights[q] * abs(seen[q] - seen_before[q]);
    const Pack rise = range_of(now.data(), size).width(),
               least = range_of(capacity.data(), size).lower;
    // How often isotherms cross the cell. Where a front holds the temperature, only the enthalpy
    // shows that.
    const Pack rate = max(change / rise, heat_change / range_of(enthalpy.data(), size).width()) /
                      step.span.length();
    for (int lane = 0; lane < batch.count; ++lane) {
      const int c = batch.cells[lane];
      if (!(rate[lane] > 0 && std::isfinite(rate[lane]) && least[lane] > 0))
        continue;
      // The misplaced heat stays where it is, or is conducted away as fast as the front brings it.
      // And the front is never further off than about half the way to the next node.
      const double conduction_time =
          metrics.diffusion_time(c) * least[lane] * metrics.volume[c] / metrics.mass[c];
      const double peclet = std::min(1.0, rate[lane] * conduction_time);
      amplitude[c] = std::min(misplaced[lane] / least[lane] * peclet, 0.6 * rise[lane] / n);
      if (amplitude[c] > worst)
        std::tie(worst, jerk) = std::pair(amplitude[c], amplitude[c] / (rise[lane] * rate[lane]));
      // The error rises to its amplitude between two nodes.
      energy[c] = 0.75 * n * square(amplitude[c]) * metrics.mass[c] / metrics.diffusion_time(c);
      reach[c] = metrics.volume[c] *
                 std::min(1 / std::sqrt(peclet),
                          d.problem.extent.diameter / std::sqrt(batch.squared_diameter()[lane]));
    }
  }
  jerk = d.comm.of_largest(worst, jerk);
}

} // namespace zzheat
