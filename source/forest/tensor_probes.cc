#include <zzheat/discrete/evaluation.h>
#include <zzheat/forest/tensor_discretization.h>
#include <zzheat/problem/probe_places.h>

namespace zzheat {
namespace {

/// The value of each shape function at a point.
std::vector<double> shapes_at(const Point &reference, int degree, int dim) {
  const int n = degree + 1;
  const Matrix shapes = lagrange(lobatto(n).points, {reference.begin(), reference.end()});
  std::vector<double> values(power(n, dim), 1);
  for (int i = 0; i < int(values.size()); ++i)
    for (int d = 0; d < dim; ++d)
      values[i] *= shapes(d, i / power(n, d) % n);
  return values;
}

CellMap map_of(const Batch &batch, int lane) {
  return [&batch, lane](const Point &reference) {
    Corners corners{};
    for (int c = 0; c < 1 << batch.dim; ++c)
      corners[c] = lane_of(batch.corners[c], lane);
    if (batch.shape_degree == 1)
      return position(corners, reference, batch.dim);
    Point point{};
    const std::vector<double> shapes = shapes_at(reference, batch.shape_degree, batch.dim);
    for (int d = 0; d < batch.dim; ++d)
      for (std::size_t i = 0; i < shapes.size(); ++i)
        point[d] += shapes[i] * batch.nodes[d][i][lane];
    return point;
  };
}

} // namespace

PointWeights TensorDiscretization::locate(const Point &point) const {
  const Nearest found = nearest_cell(
      cells, point, 2 * probe_slack * problem.extent.diameter, [&](const Batch &batch, int lane) {
        return nearest_in(map_of(batch, lane), point, cells.dim, batch.cells[lane]);
      });
  if (comm.rank_of_max(-found.distance) != comm.rank())
    return {};
  return weights_in(space, found.cell, shapes_at(found.reference, space.degree, space.dim));
}

} // namespace zzheat
