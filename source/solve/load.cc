#include <zzheat/solve/load.h>

namespace zzheat {

LoadAssembler::LoadAssembler(const Operator &op, const Problem &problem)
    : on_cells(problem.extent, op.space.degree, Place::cells),
      on_faces(problem.extent, op.space.degree, Place::faces), op(op), problem(problem) {}

Load LoadAssembler::assemble(double time, const Negligible &negligible) {
  const Space &space = op.space;
  Load load{space.zeros(), 0, space.cells.zeros(), {}};
  Values values, nodal;
  for (const Batch &batch : space.cells.batches) {
    const Function &source = problem.materials[batch.material].source;
    const auto sampled = on_cells.sample({source, time, negligible.source}, batch, values.data());
    if (sampled.is_zero)
      continue;
    on_cells.sampler.measure(batch);
    on_cells.sampler.integrate(values.data(), nodal.data());
    space.add(batch, nodal.data(), load.vector);
    batch.add(sampled.remainder, load.source_remainder);
    Pack sum{};
    for (int i = 0; i < space.nodes; ++i)
      sum += nodal[i];
    load.sources += lane_sum(sum, batch.count);
  }
  for (const Batch &batch : space.cells.boundary)
    add_boundary(batch, time, negligible, load);
  space.assemble(load.vector);
  return load;
}

void LoadAssembler::add_boundary(const Batch &batch, double time, const Negligible &negligible,
                                 Load &load) {
  const Boundary &boundary = problem.boundaries[batch.group];
  Load::Faces &faces = load.faces.emplace_back();
  if (!boundary.flux && !boundary.ambient)
    return;
  const int size = on_faces.sampler.size;
  Values inflow, nodal;
  std::fill_n(inflow.begin(), size, Pack{});
  if (boundary.flux) {
    faces.flux_remainder =
        on_faces.sample({*boundary.flux, time, negligible.flux}, batch, inflow.data()).remainder;
    faces.flux.assign(inflow.begin(), inflow.begin() + size);
  }
  if (boundary.ambient) {
    // Strong convection passes the ambient's remainder on in full, even where it is smooth.
    faces.ambient.resize(size);
    faces.ambient_remainder =
        on_faces.sample({*boundary.ambient, time, 0, true}, batch, faces.ambient.data()).remainder;
    const auto &h = op.convection_on(batch)->values;
    for (int q = 0; q < size; ++q)
      inflow[q] += h[q] * faces.ambient[q];
  }
  on_faces.sampler.measure(batch);
  on_faces.sampler.integrate(inflow.data(), nodal.data());
  Space::scatter_add(op.space.indices(batch), size, nodal.data(), load.vector.data());
}

} // namespace zzheat
