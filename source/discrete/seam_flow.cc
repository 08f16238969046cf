#include <zzheat/discrete/seam_flow.h>
#include <zzheat/discrete/seams.h>

#include <numeric>

namespace zzheat {

std::vector<double> SeamFlow::outflows(const Discretization &d, double time) const {
  const int size = layout->size;
  std::vector<double> all(layout->faces.size() * size);
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  Values flow, values;
  for (int f = 0; f < layout->own_faces; ++f) {
    const SeamLayout::Face &face = layout->faces[f];
    if (f == 0 || face.batch != layout->faces[f - 1].batch) {
      const Batch &batch = d.cells.boundary[face.batch];
      const Material &material = d.problem.materials[batch.material];
      sampler.measure(batch);
      const Coordinates points = sampler.locate(batch);
      std::fill_n(flow.begin(), sampler.size, Pack{});
      for (std::size_t x = 0; x < material.velocity.size(); ++x) {
        material.velocity[x].evaluate(points, sampler.size, time, values.data());
        for (int q = 0; q < sampler.size; ++q)
          flow[q] += values[q] * sampler.normal(q)[x];
      }
      material.capacity.evaluate(points, sampler.size, time, values.data());
      for (int q = 0; q < sampler.size; ++q)
        flow[q] *= sampler.reference_weights[q] * values[q];
    }
    for (int q = 0; q < sampler.size; ++q)
      for (int k = 0; k < size; ++k)
        all[f * size + k] += layout->at_gauss_points[q * size + k] * flow[q][face.lane];
  }
  layout->share(all, size);
  return all;
}

SeamFlow::SeamFlow(const Discretization &d, const Operator &op, double time)
    : layout(op.seams->layout) {
  const int size = layout->size;
  const std::vector<double> flows = outflows(d, time);
  std::array<std::vector<double>, 2> shapes{std::vector<double>(size), std::vector<double>(size)};
  for (const SeamLayout::Pair &pair : layout->pairs)
    for (const int side : {0, 1}) {
      const int face = pair.faces[side];
      Matrix own(size, size), upwind(size, size);
      for (const SharedPoint &point : pair.points) {
        layout->basis_at(point.own, shapes[0].data());
        layout->basis_at(point.other, shapes[1].data());
        const double inflow =
            -point.area *
            std::inner_product(shapes[side].begin(), shapes[side].end(), &flows[face * size], 0.0);
        for (int i = 0; i < size && inflow > 0; ++i)
          for (int j = 0; j < size; ++j) {
            own(i, j) += inflow * shapes[side][i] * shapes[side][j];
            upwind(i, j) -= inflow * shapes[side][i] * shapes[1 - side][j];
          }
      }
      if (own(0, 0) > 0) {
        blocks.push_back({face, face, std::move(own)});
        blocks.push_back({face, pair.faces[1 - side], std::move(upwind)});
      }
    }
}

void SeamFlow::add(double factor, bool is_transposed, const Field &field, Load &sums) const {
  const Space &space = layout->space;
  const int size = layout->size;
  const auto for_each_entry = [&](auto visit) {
    for (int f = 0; f < layout->own_faces; ++f) {
      const Index *nodes =
          space.indices(space.cells.boundary[layout->faces[f].batch]) + layout->faces[f].lane;
      for (int k = 0; k < size; ++k)
        for (int i = 0; i < size; ++i)
          visit(f * size + k, layout->traces[k * size + i], nodes[i * lanes]);
    }
  };
  std::vector<double> in(layout->faces.size() * size), out(in.size());
  for_each_entry([&](int row, double entry, Index node) { in[row] += entry * field[node]; });
  layout->share(in, size);
  for (const auto &[tested, taken, matrix] : blocks)
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < size; ++j)
        if (is_transposed)
          out[taken * size + j] += matrix(i, j) * in[tested * size + i];
        else
          out[tested * size + i] += matrix(i, j) * in[taken * size + j];
  for_each_entry(
      [&](int row, double entry, Index node) { sums[node] += factor * entry * out[row]; });
}

} // namespace zzheat
