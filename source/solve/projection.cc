#include <zzheat/solve/projection.h>

namespace zzheat {

namespace {

/// The mean of its cells' values at each node, which does not depend on how the ranks share them.
Field averaged_field(const Space &space, const CellField &values) {
  Field field = space.from_cells(values);
  std::vector<double> excess(space.size), counts(space.size);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Index node = space.numbering.of_cells[i];
    excess[node] += values[i] - field[node];
    ++counts[node];
  }
  space.numbering.halo.collect(excess.data());
  space.numbering.halo.collect(counts.data());
  for (Index i = 0; i < space.numbering.owned; ++i)
    field[i] += excess[i] / counts[i];
  space.complete(field);
  return field;
}

} // namespace

Field Projector::operator()(const CellField &values, double reduction) {
  const Operator &op = *weights->op;
  const Space &space = op.space;
  if (space.is_discontinuous)
    return space.from_cells(values);
  Field field = averaged_field(space, values);
  Linearized state{weights, space.no_load()};
  Values gap, nodal;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, values, 0, gap.data());
    space.read(batch, field, nodal.data());
    for (int i = 0; i < space.nodes; ++i)
      gap[i] -= nodal[i];
    op.apply_to_cells(batch, {1, 0}, gap.data(), nodal.data());
    space.add(batch, nodal.data(), state.residual);
  }
  space.assemble(state.residual);
  if (magnitude(space.comm, state.residual) > 0)
    solver.solve_symmetric({1, 0}, field, state, {0, reduction});
  return field;
}

InitialValues::InitialValues(const Discretization &d)
    : values(d.space.numbering.of_cells.size()), remainder(d.space.cells.zeros()) {

  Values sampled, nodal;
  for (const Batch &batch : d.space.cells.batches) {
    const Function &initial = d.problem.materials[batch.material].initial;
    batch.add(d.data_sampler(Place::cells)
                  .sample({initial, d.problem.extent.start, 0, true}, batch, sampled.data())
                  .remainder,
              remainder);
    if (initial.formula.varies_in_space())
      d.project(sampled.data(), nodal.data());
    else // exactly constant, without the rounding of an interpolation
      std::copy_n(sampled.begin(), d.space.nodes, nodal.begin());
    d.space.write(batch, nodal.data(), 0, values);
  }
}

} // namespace zzheat
