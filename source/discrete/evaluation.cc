#include <zzheat/discrete/evaluation.h>

namespace zzheat {

Nearest nearest_cell(const Cells &cells, const Point &point, double margin,
                     const std::function<Nearest(const Batch &, int)> &search) {
  Nearest best;
  for (const Batch &batch : cells.batches) {
    const Box box = batch.bounds(0, 0);
    Pack outside{};
    for (int d = 0; d < cells.dim; ++d)
      outside = max(outside, max(box[d].lower - point[d], point[d] - box[d].upper));
    if (batch.shape_degree > 1) // it bulges between its nodes
      outside -= 0.1 * sqrt(batch.squared_diameter());
    for (int lane = 0; lane < batch.count; ++lane)
      if (outside[lane] <= std::min(margin, best.distance)) {
        const Nearest found = search(batch, lane);
        best = found.distance < best.distance ? found : best;
      }
  }
  return best;
}

PointWeights weights_in(const Space &space, int cell, const std::vector<double> &shapes) {
  PointWeights weights(space.nodes);
  for (int i = 0; i < space.nodes; ++i)
    weights[i] = {space.numbering.of_cells[std::size_t(cell) * space.nodes + i], shapes[i]};
  return weights;
}

Frame bare_frame(const Space &space, double time, const Field &field, CellShape shape) {
  const Cells &cells = space.cells;
  Frame frame{space.comm, time, cells.dim, space.degree,         shape == CellShape::simplex,
              {},         {},   {},        space.by_cells(field)};
  frame.positions.resize(3 * frame.temperatures.size());
  frame.fluxes.resize(frame.positions.size());
  for (const Batch &batch : cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      frame.cells.push_back(
          {0, 0, batch.material, std::uint8_t(cells.levels[batch.cells[lane]]), 0});
  for (const Batch &batch : cells.boundary)
    for (int lane = 0; lane < batch.count; ++lane)
      frame.cells[batch.cells[lane]].outer_faces |=
          1U << (frame.has_simplices ? cube_face_opposite(batch.faces[lane]) : batch.faces[lane]);
  return frame;
}

} // namespace zzheat
