#include <zzheat/forest/tensor_data_sampler.h>

#include <cmath>

namespace zzheat {
namespace {

const Pack zero{};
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
    : sampler(extent.dim, degree, gauss(degree + 1), place),
      dim(place == Place::cells ? extent.dim : extent.dim - 1), points(degree + 1),
      diameter(extent.diameter), to_modes(dim, legendre_modes(points)) {
  for (int i = 0; i < sampler.size; ++i) {
    const int highest = std::max({i % points, i / points % points, i / points / points});
    // The mode below the top counts too, since symmetric data have only every other one.
    top_mode_weights.push_back(
        highest < 2 ? 0 : (highest == degree ? 1 : 0.25 * (highest == degree - 1)));
  }
}

DataSampler::Result TensorDataSampler::sample(const Request &request, const Batch &batch,
                                              Pack *values) {
  const Function &f = request.function;
  if (!f.formula.varies_in_space()) {
    f.evaluate({&zero, &zero, &zero}, 1, request.time, values);
    std::fill_n(values + 1, sampler.size - 1, values[0]);
    return {values[0][0] == 0, zero, zero};
  }
  Detail detail{};
  Pack matters = one; // lane by lane, so that a cell's neighbours in its batch have no say
  if (f.inspector.has_detail()) {
    detail = f.inspector.inspect(batch.bounds(request.time, request.time), resolution(points));
    if (request.negligible > 0)
      matters = detail.range.magnitude() > 0.1 * threshold(f, request.negligible) ? one : zero;
    if (lane_max(matters) == 0) {
      std::fill_n(values, sampler.size, zero);
      return {true, zero, zero};
    }
  }
  const Roughness finding = examine(request, batch, detail, values);
  for (int q = 0, count = lane_sum(matters) < lanes ? sampler.size : 0; q < count; ++q)
    values[q] *= matters;
  const Pack rough = matters * (request.always_subdivide ? one : finding.rough);
  return {false, lane_max(rough) > 0 ? subdivide(request, batch, rough, values) : zero,
          matters * detail.switches};
}

TensorDataSampler::Roughness TensorDataSampler::examine(const Request &request, const Batch &batch,
                                                        const Detail &detail, Pack *values) {
  const Function &f = request.function;
  f.evaluate(sampler.locate(batch), sampler.size, request.time, values);
  if (!f.inspector.has_detail())
    return {zero, zero, zero};
  // The threshold is for detail everywhere; a few small cells may hide more.
  const Pack share = share_of_domain(batch);
  const Pack suspicion =
      max(detail.hidden() * (request.negligible > 0 ? min(one, 10 * sqrt(share)) : one),
          share * aliasing(values, f.level));
  return {suspicion > threshold(f, request.negligible) ? one : zero, detail.hidden(), detail.poles};
}

Pack TensorDataSampler::share_of_domain(const Batch &batch) const {
  const Pack length = sqrt(batch.squared_diameter()) / diameter;
  Pack share = one;
  for (int d = 0; d < dim; ++d)
    share *= length;
  return share;
}

/// The quadrature's error in the mean. Fitted to Gaussians: it is 0.3% of the norm when
/// the top modes hold 15% of it, and falls with their fourth power or faster.
Pack TensorDataSampler::aliasing(const Pack *values, double level) const {
  Values modes;
  to_modes.apply(values, modes.data());
  modes[0] -= level;
  Pack all = broadcast(1e-300), top{};
  for (int i = 0; i < sampler.size; ++i) {
    all += square(modes[i]);
    top += top_mode_weights[i] * square(modes[i]);
  }
  return 0.003 * sqrt(all) * square(top / all / square(0.15));
}

void TensorDataSampler::add_children(const Part &parent, double size,
                                     std::vector<Part> &parts) const {
  for (int child = 0; child < 1 << dim; ++child) {
    parts.push_back(parent);
    for (int d = 0; d < dim; ++d)
      parts.back().origin[d] += (child >> d & 1) * size / 2;
  }
}

Batch TensorDataSampler::batch_of(const Batch &whole, const Part *parts, int count,
                                  double size) const {
  Batch batch = whole;
  PackPoint origin{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Part &part = parts[lane < count ? lane : 0];
    for (int x = 0; x < 3; ++x) {
      origin[x][lane] = part.origin[x];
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

/// Integrates the data less `base`, their first interpolant, which spares the sums a cancellation.
void TensorDataSampler::accumulate(const Part *parts, Pack volumes, double size, const Pack *base,
                                   const Pack *values, Sums &sums) const {
  Values work;
  PackPoint origin{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Part &part = parts[volumes[lane] > 0 ? lane : 0];
    for (int d = 0; d < dim; ++d)
      origin[d][lane] = part.origin[d];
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

/// Detail at a point keeps few parts rough, and is followed to its end. Detail along a line or
/// surface multiplies them and is left to the mesh, but one part goes on as a scout until a sample
/// confirms the bound, which may be far too wide. At a pole the bounds never get better.
std::vector<int> TensorDataSampler::to_split(const std::vector<Part> &parts,
                                             const std::vector<Roughness> &findings, int depth,
                                             Pack largest) const {
  constexpr int deepest = 18, deepest_at_pole = 5;
  std::array<std::vector<int>, lanes> rough;
  std::array<int, lanes> effort{}, scout{};
  Pack worst{};
  for (int i = 0; i < int(parts.size()); ++i) {
    const Roughness &v = findings[i / lanes];
    const int lane = parts[i].lane;
    const bool has_pole = v.poles[i % lanes] > 0;
    if (v.rough[i % lanes] == 0 || depth >= (has_pole ? deepest_at_pole : deepest))
      continue;
    rough[lane].push_back(i);
    effort[lane] += has_pole ? 2 : 1;
    if (!has_pole && v.hidden[i % lanes] > worst[lane]) {
      worst[lane] = v.hidden[i % lanes];
      scout[lane] = i;
    }
  }
  std::vector<int> result;
  for (int lane = 0; lane < lanes; ++lane)
    if (effort[lane] <= 2 << dim)
      result.insert(result.end(), rough[lane].begin(), rough[lane].end());
    else if (worst[lane] > 4 * largest[lane])
      result.push_back(scout[lane]);
  return result;
}

Pack TensorDataSampler::subdivide(const Request &request, const Batch &batch, Pack rough,
                                  Pack *values) {
  Sums sums;
  std::fill_n(sums.moments.begin(), sampler.size, sums.squares = sums.largest = zero);
  Pack left_volume{}, left_squares{}; // of the parts that stay rough
  std::vector<Part> parts, finer;
  for (int lane = 0; lane < batch.count; ++lane)
    if (rough[lane] > 0)
      add_children({lane, {}}, 1, parts);
  std::vector<Pack> samples;
  std::vector<Roughness> findings;
  double size = 0.5;
  for (int depth = 1; !parts.empty(); ++depth, size /= 2, parts.swap(finer), finer.clear()) {
    const int count = int(parts.size()), packs = (count + lanes - 1) / lanes;
    const double volume = std::pow(size, dim);
    samples.resize(std::size_t(packs) * sampler.size);
    findings.resize(packs);
    std::vector<Pack> volumes(packs, zero);
    for (int p = 0; p < packs; ++p) {
      const Batch small =
          batch_of(batch, &parts[p * lanes], std::min(lanes, count - p * lanes), size);
      const Detail detail = request.function.inspector.inspect(
          small.bounds(request.time, request.time), resolution(points));
      findings[p] = examine(request, small, detail, &samples[p * sampler.size]);
    }
    for (int i = 0; i < count; ++i)
      volumes[i / lanes][i % lanes] = volume;
    for (const int i : to_split(parts, findings, depth, sums.largest)) {
      add_children(parts[i], size, finer);
      volumes[i / lanes][i % lanes] = 0;
    }
    for (int p = 0; p < packs; ++p) {
      const Roughness &v = findings[p];
      const Pack left = v.poles == zero ? v.rough * volumes[p] : zero;
      for (int i = 0; i < std::min(lanes, count - p * lanes); ++i) {
        left_volume[parts[p * lanes + i].lane] += left[i];
        left_squares[parts[p * lanes + i].lane] += left[i] * square(v.hidden[i] / 2);
      }
      accumulate(&parts[p * lanes], volumes[p], size, values, &samples[p * sampler.size], sums);
    }
  }
  for (int q = 0; q < sampler.size; ++q) {
    const Pack correction = sums.moments[q] / sampler.reference_weights[q];
    values[q] += correction;
    sums.squares -= correction * sums.moments[q];
  }
  return max(sums.squares, zero) + min(left_squares, left_volume * square(sums.largest / 2));
}

} // namespace zzheat
