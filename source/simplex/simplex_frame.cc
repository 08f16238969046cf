#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/evaluation.h>
#include <zzheat/simplex/simplex_discretization.h>

namespace zzheat {
namespace {

/// The flux of one material's cells, averaged at the nodes by the volume that each has there.
void add_fluxes(const SimplexSpace &space, const Problem &problem, int material, const Field &field,
                Frame &frame) {
  const int dim = space.dim, nodes = space.nodes;
  SimplexSampler at_nodes(space.element.table(Points::nodes, Place::cells));
  std::vector<Load> sums(dim + 1, space.no_load()); // the last is the weight
  Conductivity k;
  Values nodal;
  VectorValues gradients;
  for (const Batch &batch : space.cells.batches) {
    if (batch.material != material)
      continue;
    space.read_padded(batch, field, nodal.data());
    at_nodes.measure(batch);
    at_nodes.gradients(nodal.data(), gradients);
    k.evaluate(problem.materials[material], at_nodes, batch, frame.time, nodal.data());
    for (int i = 0; i < nodes; ++i) {
      const PackPoint inflow = k.times(i, gradients.at(i, dim));
      nodal[i] = at_nodes.plain_size(i);
      for (int x = 0; x < dim; ++x)
        gradients.components[x][i] = nodal[i] > Pack{} ? -nodal[i] * inflow[x] : Pack{};
    }
    for (int x = 0; x <= dim; ++x)
      space.add(batch, x < dim ? gradients.components[x].data() : nodal.data(), sums[x]);
  }
  for (Load &sum : sums) {
    space.numbering.halo.collect(sum.data());
    space.numbering.halo.update(sum.data());
  }
  for (std::size_t at = 0; at < frame.temperatures.size(); ++at)
    if (const Index node = space.numbering.of_cells[at];
        frame.cells[at / nodes].material == material && sums[dim][node] > 0)
      for (int x = 0; x < dim; ++x)
        frame.fluxes[3 * at + x] = float(sums[x][node] / sums[dim][node]);
}

} // namespace

Frame SimplexDiscretization::frame(const Operator & /*op*/, double time, const Field &field) const {
  Frame frame = bare_frame(space, time, field, CellShape::simplex);
  for (const Batch &batch : cells.batches) {
    const Coordinates places = sampler(Points::nodes).locate(batch);
    for (int lane = 0; lane < batch.count; ++lane)
      for (int i = 0; i < space.nodes; ++i)
        for (int x = 0; x < space.dim; ++x)
          frame.positions[3 * (std::size_t(batch.cells[lane]) * space.nodes + i) + x] =
              places[x][i][lane];
  }
  for (int material = 0; material < int(problem.materials.size()); ++material)
    if (comm.any(std::any_of(cells.batches.begin(), cells.batches.end(),
                             [&](const Batch &b) { return b.material == material; })))
      add_fluxes(simplex_space, problem, material, field, frame);
  return frame;
}

} // namespace zzheat
