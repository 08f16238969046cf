#include <zzheat/discrete/face_shape.h>

namespace zzheat {
namespace {

Corners corners_of(const Batch &batch, int lane) {
  Corners corners{};
  for (int c = 0; c < 2 << batch.dim; ++c)
    corners[c] = lane_of(batch.corners[c], lane);
  return corners;
}

Point node_of(const Batch &batch, int lane, int i) {
  Point point{};
  for (int d = 0; d <= batch.dim; ++d)
    point[d] = batch.nodes[d][i][lane];
  return point;
}

} // namespace

std::function<Point(FacePoint)> map_of_face(const Batch &batch, int lane) {
  const int dim = batch.dim;
  const Corners corners = corners_of(batch, lane);
  if (batch.shape == CellShape::tensor && batch.shape_degree == 1)
    return [corners, dim](FacePoint x) { return position(corners, {x[0], x[1], 0}, dim); };
  if (batch.shape == CellShape::tensor)
    return [&batch, lane, n = batch.shape_degree + 1](FacePoint x) {
      const Matrix shapes = lagrange(lobatto(n).points, {x[0], x[1]});
      Point point{};
      for (int i = 0; i < power(n, batch.dim); ++i)
        for (int d = 0; d < 3; ++d)
          point[d] += shapes(0, i % n) * (batch.dim == 2 ? shapes(1, i / n) : 1) *
                      node_of(batch, lane, i)[d];
      return point;
    };
  SimplexMap map{dim, {}, {}, batch.shape_degree > 1};
  for (int j = 0; j <= dim; ++j) {
    map.vertices[j] = corners[corner_of_vertex(j)];
    for (int i = 0; i < j && map.is_curved; ++i)
      for (int d = 0; d < 3; ++d)
        map.bulges[edge_between(i, j)][d] = node_of(batch, lane, edge_between(i, j))[d] / 2 -
                                            (map.vertices[i][d] + map.vertices[j][d]) / 4;
  }
  return [map](FacePoint x) { return map({1 - x[0] - x[1], x[0], x[1], 0}); };
}

Patch patch_of(const Batch &batch, int lane) {
  const Corners corners = corners_of(batch, lane);
  Patch patch = Patch::of(batch.dim, batch.shape, map_of_face(batch, lane),
                          position(corners, {0.5, 0.5, 0.5}, batch.dim + 1));
  // A thin, curved cell need not hold the mean of its corners, but they still show which way it
  // turns.
  if (batch.shape_degree > 1) {
    const auto edge = [&corners](int to) { return difference(corners[to], corners[0]); };
    patch.sense =
        dot(cross(edge(1), batch.dim == 1 ? Point{0, 0, 1} : edge(2)), edge(1 << batch.dim)) > 0
            ? -1
            : 1;
  }
  return patch;
}

std::vector<FacePoint> reference_points(const Space &space, Sampler &sampler) {
  Batch unit{0, space.dim - 1, lanes, 0, 0, false, false, {}, {}, {}};
  unit.shape = space.cells.shape;
  for (int c = 0; c < 8; ++c)
    unit.corners[c] = broadcast(reference_corner(c));
  const Coordinates x = sampler.locate(unit);
  std::vector<FacePoint> points(sampler.size);
  for (int q = 0; q < sampler.size; ++q)
    points[q] = {x[0][q][0], space.dim == 3 ? x[1][q][0] : 0};
  return points;
}

} // namespace zzheat
