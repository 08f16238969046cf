#include <zzheat/solve/projection.h>

namespace zzheat {

Vector nodal_field(const Space &space, const CellField &values) {
  Vector field = space.zeros();
  for (std::size_t i = 0; i < values.size(); ++i)
    field[space.numbering.of_cells[i]] = values[i];
  space.complete(field);
  return field;
}

namespace {

/// The mean of its cells' values at each node, which does not depend on how the ranks share them.
Vector averaged_field(const Space &space, const CellField &values) {
  Vector field = nodal_field(space, values), excess = space.zeros(), counts = space.zeros();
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

Vector Projector::operator()(const CellField &values, double reduction) {
  const Space &space = op.space;
  if (space.is_discontinuous)
    return nodal_field(space, values);
  Vector field = averaged_field(space, values), residual = space.zeros();
  Values gap, nodal;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, values, 0, gap.data());
    space.read(batch, field, nodal.data());
    for (int i = 0; i < space.nodes; ++i)
      gap[i] -= nodal[i];
    op.apply_to_cells(batch, {1, 0}, gap.data(), nodal.data());
    space.add(batch, nodal.data(), residual);
  }
  space.assemble(residual);
  solver.solve({1, 0}, field, residual, {0, reduction});
  return field;
}

InitialValues::InitialValues(Discretization &d)
    : values(d.space.numbering.of_cells.size()), remainder(d.space.cells.zeros()) {
  const int n = d.space.degree + 1;
  const TensorProduct to_nodes(d.space.dim, lagrange(gauss(n).points, lobatto(n).points));
  Values sampled, nodal;
  for (const Batch &batch : d.space.cells.batches) {
    const Function &initial = d.problem.materials[batch.material].initial;
    batch.add(
        d.loads.on_cells.sample({initial, d.problem.extent.start, 0, true}, batch, sampled.data())
            .remainder,
        remainder);
    if (initial.formula.varies_in_space())
      to_nodes.apply(sampled.data(), nodal.data());
    else // exactly constant, without the rounding of an interpolation
      std::copy_n(sampled.begin(), d.space.nodes, nodal.begin());
    d.space.write(batch, nodal.data(), 0, values);
  }
}

} // namespace zzheat
