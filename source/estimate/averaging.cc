#include <zzheat/discrete/conductivity.h>
#include <zzheat/estimate/residuals.h>

namespace zzheat {
namespace {

/// The components of the gradient, averaged at the nodes with the cells' volumes as weights.
std::vector<Field> averaged_gradient(const Discretization &d, const Operator &op, int material,
                                     const Field &field) {
  const Space &space = op.space;
  Sampler &at_nodes = d.sampler(Points::nodes);
  std::vector<Field> sums(space.dim + 1, space.zeros()); // the last is the weight
  Values nodal;
  VectorValues gradient;
  for (const Batch &batch : space.cells.batches) {
    if (batch.material != material)
      continue;
    space.read(batch, field, nodal.data());
    at_nodes.measure(batch);
    at_nodes.gradients(nodal.data(), gradient);
    const Pack volume = batch.read(op.metrics.volume);
    for (int x = 0; x <= space.dim; ++x) {
      for (int i = 0; i < space.nodes; ++i)
        nodal[i] = x < space.dim ? volume * gradient.components[x][i] : volume;
      Space::scatter_add(space.indices(batch), space.nodes, nodal.data(), sums[x].data());
    }
  }
  for (Field &sum : sums) {
    space.numbering.halo.collect(sum.data());
    space.numbering.halo.update(sum.data());
  }
  for (int x = 0; x < space.dim; ++x)
    for (std::size_t i = 0; i < space.size; ++i)
      sums[x][i] = sums.back()[i] > 0 ? sums[x][i] / sums.back()[i] : 0;

  // A hanging node follows its masters, unless they lie beyond the material's border.
  const HangingNodes &hanging = space.numbering.hanging;
  for (std::size_t h = 0; h < hanging.nodes.size(); ++h) {
    const Index *first = &hanging.masters[hanging.starts[h]];
    const Index count = hanging.starts[h + 1] - hanging.starts[h];
    if (!std::all_of(first, first + count, [&sums](Index m) { return sums.back()[m] > 0; }))
      continue;
    for (int x = 0; x < space.dim; ++x) {
      double &value = sums[x][hanging.nodes[h]] = 0;
      for (Index m = 0; m < count; ++m)
        value += hanging.weights[hanging.starts[h] + m] * sums[x][first[m]];
    }
  }
  return sums;
}

} // namespace

PerCell averaging_indicator(const Discretization &d, const Operator &op, const Field &field) {
  const Space &space = op.space;
  const Problem &problem = d.problem;
  Sampler &sampler = d.sampler(Points::gauss);
  PerCell result = space.cells.zeros();
  Conductivity k;
  Values nodal, recovered;
  VectorValues gap;
  for (int material = 0; material < int(problem.materials.size()); ++material) {
    const auto averaged = averaged_gradient(d, op, material, field);
    for (const Batch &batch : space.cells.batches) {
      if (batch.material != material)
        continue;
      space.read_padded(batch, field, nodal.data());
      sampler.measure(batch);
      sampler.gradients(nodal.data(), gap);
      k.evaluate(problem.materials[material], sampler, batch, op.time, nodal.data());
      for (int x = 0; x < space.dim; ++x) {
        space.read(batch, averaged[x], nodal.data());
        sampler.values(nodal.data(), recovered.data());
        for (int q = 0; q < sampler.size; ++q)
          gap.components[x][q] -= recovered[q];
      }

      Pack sum{};
      for (int q = 0; q < sampler.size; ++q)
        sum += sampler.weight(q) * k.energy(q, gap.at(q, space.dim));
      batch.add(sum, result);
    }
  }
  return result;
}

} // namespace zzheat
