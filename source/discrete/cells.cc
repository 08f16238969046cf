#include <zzheat/discrete/cells.h>
#include <zzheat/input/simplex_map.h>

#include <numeric>

namespace zzheat {

Box Batch::bounds(double from, double to) const {
  Box box{};
  for (int d = 0; d < 3; ++d) {
    box[d] = {corners[0][d], corners[0][d]};
    for (int c = 1; c < 1 << dim; ++c)
      box[d] = {min(box[d].lower, corners[c][d]), max(box[d].upper, corners[c][d])};
  }
  const int node_count =
      shape == CellShape::simplex ? edge_count(dim) : power(shape_degree + 1, dim);
  for (int d = 0; d < 3 && !nodes[d].empty(); ++d)
    for (int i = 0; i < node_count; ++i)
      box[d] = {min(box[d].lower, nodes[d][i]), max(box[d].upper, nodes[d][i])};
  box[3] = {broadcast(from), broadcast(to)};
  return box;
}

Pack Batch::squared_diameter() const {
  const auto squared_distance = [this](int a, int b) {
    const PackPoint gap = difference(corners[b], corners[a]);
    return dot(gap, gap);
  };
  Pack longest = squared_distance(0, (1 << dim) - 1);
  for (int j = 1; j <= dim && shape == CellShape::simplex; ++j)
    for (int i = 0; i < j; ++i)
      longest = max(longest, squared_distance(corner_of_vertex(i), corner_of_vertex(j)));
  return longest;
}

const Batch &Cells::batch_of(int cell) const {
  return *std::partition_point(batches.begin(), batches.end(),
                               [cell](const Batch &b) { return b.cells[b.count - 1] < cell; });
}

Point Cells::centre(int cell) const {
  const Batch &batch = batch_of(cell);
  Point result{};
  for (int c = 0; c < 1 << dim; ++c)
    for (int d = 0; d < dim; ++d)
      result[d] += batch.corners[c][d][cell - batch.cells[0]] / (1 << dim);
  return result;
}

PerCell Cells::diameters() const {
  PerCell result = zeros();
  for (const Batch &batch : batches)
    batch.add(sqrt(batch.squared_diameter()), result);
  return result;
}

std::vector<double> Cells::by_families(const PerCell &values) const {
  std::vector<double> sums;
  sums.reserve(families.size());
  for (const auto [first, end] : families)
    sums.push_back(std::accumulate(values.begin() + first, values.begin() + end, 0.0));
  return sums;
}

double local_sum(const PerCell &values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

} // namespace zzheat
