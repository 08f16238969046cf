
#include <zzheat/discrete/conductivity.h>
#include <zzheat/discrete/evaluation.h>
#include <zzheat/forest/tensor_discretization.h>

namespace zzheat {

namespace {

void add_nodes(const Discretization &d, const Field &field, const TensorRecovered &recovered,
               Frame &frame) {
  const Space &space = d.space;
  const int n = space.degree + 1;
  Sampler &sampler = d.sampler(Points::nodes);
  std::vector<std::array<double, 3>> error_shape(space.nodes);
  for (int q = 0; q < space.nodes; ++q)
    for (int along = 0; along < space.dim; ++along)
      error_shape[q][along] = legendre(space.degree, lobatto(n).points[q / power(n, along) % n]);
  Conductivity k;
  Values nodal;
  VectorValues gradients;
  for (const Batch &batch : space.cells.batches) {
    space.read_padded(batch, field, nodal.data());
    sampler.measure(batch);
    sampler.gradients(nodal.data(), gradients);
    k.evaluate(d.problem.materials[batch.material], sampler, batch, frame.time, nodal.data());
    const Coordinates x = sampler.locate(batch);
    std::array<Pack, 3> corrections{};
    for (int along = 0; along < space.dim; ++along) {
      const PackPoint &slope = sampler.slope(space.nodes / 2, along);
      corrections[along] = batch.read(recovered.corrections[along]) / sqrt(dot(slope, slope));
    }
    for (int q = 0; q < space.nodes; ++q) {
      PackPoint gradient = gradients.at(q, space.dim);
      for (int along = 0; along < space.dim; ++along)
        for (int i = 0; i < space.dim; ++i)
          gradient[i] += error_shape[q][along] * corrections[along] * sampler.slope(q, along)[i];
      const PackPoint inflow = k.times(q, gradient);
      for (int lane = 0; lane < batch.count; ++lane)
        for (int i = 0; i < space.dim; ++i) {
          const std::size_t at = 3 * (std::size_t(batch.cells[lane]) * space.nodes + q) + i;
          frame.positions[at] = x[i][q][lane];
          frame.fluxes[at] = float(-inflow[i][lane]);
        }
    }
  }
}

} // namespace

Frame TensorDiscretization::frame(const Operator &op, double time, const Field &field) const {
  Frame frame = bare_frame(space, time, field, CellShape::tensor);
  add_nodes(*this, field, recovery(op, field, {}), frame);
  return frame;
}

} // namespace zzheat
