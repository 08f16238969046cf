#include <zzheat/forest/tensor_data_sampler.h>

#include <cmath>

namespace zzheat {
namespace {

const Pack one = broadcast(1);

/// A matrix that differs from lane to lane.
using LaneMatrix = std::array<std::array<Pack, max_degree + 1>, max_degree + 1>;

/// Multiplies every direction of `values`, in place, by its matrix or the transpose.
template <int n, bool transposed>
void transform(const std::array<LaneMatrix, 3> &matrices, int dim, Pack *values) {
  const int size = power(n, dim);
  for (int d = 0, stride = 1; d < dim; ++d, stride *= n)
    for (int outer = 0; outer < size; outer += stride * n)
      for (Pack *line = values + outer; line < values + outer + stride; ++line) {
        std::array<Pack, n> result{};
        for (int j = 0; j < n; ++j)
          for (int i = 0; i < n; ++i)
            result[i] += (transposed ? matrices[d][j][i] : matrices[d][i][j]) * line[j * stride];
        for (int i = 0; i < n; ++i)
          line[i * stride] = result[i];
      }
}

/// The Lagrange polynomials of a rule's points, at the same points moved into sub-intervals.
void fill_lagrange(const std::vector<double> &nodes, Pack origin, double size, LaneMatrix &matrix) {
  const int n = int(nodes.size());
  for (int j = 0; j < n; ++j) {
    double scale = 1;
    for (int k = 0; k < n; ++k)
      scale *= k == j ? 1 : nodes[j] - nodes[k];
    for (int i = 0; i < n; ++i)
      matrix[i][j] = broadcast(1 / scale);
  }
  // The factors of the nodes before and after j, as running products.
  for (int i = 0; i < n; ++i) {
    Pack before = one, after = one;
    for (int j = 0, mirrored = n - 1; j < n; ++j, --mirrored) {
      matrix[i][j] *= before;
      matrix[i][mirrored] *= after;
      before *= origin + (size * nodes[i] - nodes[j]);
      after *= origin + (size * nodes[i] - nodes[mirrored]);
    }
  }
}

} // namespace

TensorDataSampler::TensorDataSampler(const Extent &extent, int degree, Place place)
    : SubdividingSampler(extent, degree, place),
      sampler(extent.dim, degree, gauss(degree + 1), place), to_modes(dim, legendre_modes(points)) {
  for (int i = 0; i < sampler.size; ++i) {
    const int highest = std::max({i % points, i / points % points, i / points / points});
    // The mode below the top counts too, since symmetric data have only every other one.
    top_mode_weights.push_back(
        highest < 2 ? 0 : (highest == degree ? 1 : 0.25 * (highest == degree - 1)));
  }
}

SubdividingSampler::Spectrum TensorDataSampler::spectrum(const Pack *values, double level) const {
  Values modes;
  to_modes.apply(values, modes.data());
  modes[0] -= level;
  Pack all = broadcast(1e-300), top{};
  for (int i = 0; i < sampler.size; ++i) {
    all += square(modes[i]);
    top += top_mode_weights[i] * square(modes[i]);
  }
  return {all, top};
}

Point TensorDataSampler::origin_of(const Part &part, int depth) const {
  Point origin{};
  for (int level = depth; level > 0; --level)
    for (int d = 0; d < dim; ++d)
      origin[d] = (origin[d] + (part.child(level, dim) >> d & 1)) / 2;
  return origin;
}

Batch TensorDataSampler::batch_of(const Batch &whole, const Part *parts, int count,
                                  int depth) const {
  const double size = std::ldexp(1, -depth);
  Batch batch = whole;
  PackPoint origin{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Part &part = parts[lane < count ? lane : 0];
    const Point own = origin_of(part, depth);
    for (int x = 0; x < 3; ++x) {
      origin[x][lane] = own[x];
      for (int c = 0; c < 1 << dim; ++c)
        batch.corners[c][x][lane] = whole.corners[c][x][part.lane];
    }
  }
  for (int d = 0; d < dim; ++d)
    for (int c = 0; c < 1 << dim; ++c)
      for (int x = 0; x < 3 && (c >> d & 1) == 0; ++x) {
        Pack &low = batch.corners[c][x], &high = batch.corners[c + (1 << d)][x];
        const Pack edge = high - low;
        high = low + (origin[d] + size) * edge;
        low += origin[d] * edge;
      }
  if (batch.shape_degree == 1)
    return batch;
  std::array<LaneMatrix, 3> matrices;
  for (int d = 0; d < dim; ++d)
    fill_lagrange(lobatto(batch.shape_degree + 1).points, origin[d], size, matrices[d]);
  for (int x = 0; x < sampler.dim; ++x) {
    for (std::size_t i = 0; i < batch.nodes[x].size(); ++i)
      for (int lane = 0; lane < lanes; ++lane)
        batch.nodes[x][i][lane] = whole.nodes[x][i][parts[lane < count ? lane : 0].lane];
    with_shape(sampler.dim, batch.shape_degree,
               [&](auto, auto n) { transform<n(), false>(matrices, dim, batch.nodes[x].data()); });
    for (int c = 0, n = batch.shape_degree + 1; c < 1 << dim; ++c)
      batch.corners[c][x] =
          batch.nodes[x][(n - 1) * ((c & 1) + n * (c >> 1 & 1) + n * n * (c >> 2))];
  }
  return batch;
}

void TensorDataSampler::accumulate(const Part *parts, Pack volumes, int depth, const Pack *base,
                                   const Pack *values, Sums &sums) const {
  const double size = std::ldexp(1, -depth);
  Values work;
  PackPoint origin{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Part &part = parts[volumes[lane] > 0 ? lane : 0];
    const Point own = origin_of(part, depth);
    for (int d = 0; d < dim; ++d)
      origin[d][lane] = own[d];
    for (int q = 0; q < sampler.size; ++q)
      work[q][lane] = base[q][part.lane];
  }
  std::array<LaneMatrix, 3> matrices;
  for (int d = 0; d < dim; ++d)
    fill_lagrange(gauss(points).points, origin[d], size, matrices[d]);
  with_shape(sampler.dim, points - 1,
             [&](auto, auto n) { transform<n(), false>(matrices, dim, work.data()); });
  Pack squares{}, largest{};
  for (int q = 0; q < sampler.size; ++q) {
    const Pack missed = values[q] - work[q];
    work[q] = sampler.reference_weights[q] * volumes * missed;
    squares += work[q] * missed;
    largest = max(largest, abs(missed));
  }
  with_shape(sampler.dim, points - 1,
             [&](auto, auto n) { transform<n(), true>(matrices, dim, work.data()); });
  for (int lane = 0; lane < lanes; ++lane)
    if (volumes[lane] > 0) {
      sums.squares[parts[lane].lane] += squares[lane];
      sums.largest[parts[lane].lane] = std::max(sums.largest[parts[lane].lane], largest[lane]);
      for (int q = 0; q < sampler.size; ++q)
        sums.moments[q][parts[lane].lane] += work[q][lane];
    }
}

void TensorDataSampler::correct(Pack /*rough*/, Sums &sums, Pack *values) const {
  for (int q = 0; q < sampler.size; ++q) {
    const Pack correction = sums.moments[q] / sampler.reference_weights[q];
    values[q] += correction;
    sums.squares -= correction * sums.moments[q];
  }
}

} // namespace zzheat
