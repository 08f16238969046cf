#include <zzheat/estimate/recovery.h>
#include <zzheat/space/conductivity.h>

namespace zzheat {
namespace {

/// The components of the gradient, averaged at the nodes with the cells' volumes as weights.
std::vector<Vector> averaged_gradient(const Operator &op, int material, const Vector &field) {
  const Space &space = op.space;
  Sampler at_nodes(space.dim, space.degree, lobatto(space.degree + 1));
  std::vector<Vector> sums(space.dim + 1, space.zeros()); // the last is the weight
  Values nodal;
  VectorValues gradient;
  for (const Batch &batch : space.cells.batches) {
    if (batch.material != material)
      continue;
    space.read(batch, field, nodal.data());
    at_nodes.measure(batch);
    at_nodes.gradients(nodal.data(), gradient);
    const Pack volume = batch.read(op.metrics.volume);
    for (int d = 0; d <= space.dim; ++d) {
      for (int i = 0; i < space.nodes; ++i)
        nodal[i] = d < space.dim ? volume * gradient.components[d][i] : volume;
      space.add(batch, nodal.data(), sums[d]);
    }
  }
  for (Vector &sum : sums) {
    space.numbering.halo.collect(sum.data());
    space.numbering.halo.update(sum.data());
  }
  for (int d = 0; d < space.dim; ++d)
    for (std::size_t i = 0; i < space.size; ++i)
      sums[d][i] = sums.back()[i] > 0 ? sums[d][i] / sums.back()[i] : 0;

  // A hanging node follows its masters, unless they lie beyond the material's border.
  const HangingNodes &hanging = space.numbering.hanging;
  for (std::size_t h = 0; h < hanging.nodes.size(); ++h) {
    const Index *first = &hanging.masters[hanging.starts[h]];
    const Index count = hanging.starts[h + 1] - hanging.starts[h];
    if (!std::all_of(first, first + count, [&sums](Index m) { return sums.back()[m] > 0; }))
      continue;
    for (int d = 0; d < space.dim; ++d) {
      double &value = sums[d][hanging.nodes[h]] = 0;
      for (Index m = 0; m < count; ++m)
        value += hanging.weights[hanging.starts[h] + m] * sums[d][first[m]];
    }
  }
  return sums;
}

} // namespace

PerCell averaging_indicator(const Operator &op, const Problem &problem, const Vector &field) {
  const Space &space = op.space;
  Sampler sampler(space.dim, space.degree, gauss(space.degree + 1));
  PerCell result = space.cells.zeros();
  Conductivity k;
  Values nodal, recovered;
  VectorValues gap;
  for (int material = 0; material < int(problem.materials.size()); ++material) {
    const auto averaged = averaged_gradient(op, material, field);
    for (const Batch &batch : space.cells.batches) {
      if (batch.material != material)
        continue;
      space.read_padded(batch, field, nodal.data());
      sampler.measure(batch);
      sampler.gradients(nodal.data(), gap);
      k.evaluate(problem.materials[material], sampler, batch, op.time(), nodal.data());
      for (int d = 0; d < space.dim; ++d) {
        space.read(batch, averaged[d], nodal.data());
        sampler.values(nodal.data(), recovered.data());
        for (int q = 0; q < sampler.size; ++q)
          gap.components[d][q] -= recovered[q];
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
