#include <zzheat/estimate/forest_frame.h>

#include <zzheat/space/conductivity.h>

namespace zzheat {

namespace {

void add_nodes(const Discretization &d, const Vector &field, const Recovered &recovered,
               Frame &frame) {
  frame.positions.resize(3 * frame.temperatures.size());
  frame.fluxes.resize(frame.positions.size());
  const Space &space = d.space;
  const int n = space.degree + 1;
  Sampler sampler(space.dim, space.degree, lobatto(n));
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

Frame frame_of(const Discretization &d, double time, const Vector &field,
               const Recovered &recovered, const SpaceErrors &errors) {
  const Cells &cells = d.space.cells;
  Frame frame{cells.comm, time, cells.dim, d.space.degree,         false,
              {},         {},   {},        d.space.by_cells(field)};
  add_nodes(d, field, recovered, frame);
  for (const Batch &batch : cells.batches)
    for (int lane = 0; lane < batch.count; ++lane) {
      const int c = batch.cells[lane];
      frame.cells.push_back({float(std::sqrt(errors.gradient[c])), float(std::sqrt(errors.data[c])),
                             batch.material, std::uint8_t(cells.levels[c]), 0});
    }
  for (const Batch &batch : cells.boundary)
    for (int lane = 0; lane < batch.count; ++lane)
      frame.cells[batch.cells[lane]].outer_faces |= 1U << batch.faces[lane];
  return frame;
}

} // namespace zzheat
