#include <zzheat/simplex/simplex_data_sampler.h>
#include <zzheat/simplex/simplex_mesh.h>

namespace zzheat {
namespace {

struct BernsteinMaps {
  explicit BernsteinMaps(const SimplexElement &e) {
    const Matrix &change = e.lattice.to_bernstein;
    to_coefficients = DenseMap(change * e.projection);
    to_values = DenseMap(e.lattice.bernstein(e.gauss.points));
    inverse_gram = DenseMap(change * e.inverse_mass * change.transposed());
  }

  DenseMap to_coefficients, to_values, inverse_gram;
};

} // namespace

Pack squares_from(int degree, const SimplexElement &element, const Pack *values) {
  Values modes, varying;
  Pack squares{}; // a constant is taken off first, so that the difference keeps its digits
  for (int q = 0; q < element.gauss.size(); ++q)
    squares += element.gauss.weights[q] *
               square(varying[q] = values[q] - (degree > 0 ? values[0] : Pack{}));
  if (degree > 0)
    element.to_modes.apply(varying.data(), modes.data());
  for (int i = 0; i < polynomial_count(element.dim, degree - 1); ++i)
    squares -= square(modes[i]);
  return max(squares, Pack{});
}

SimplexDataSampler::SimplexDataSampler(const Extent &extent, const SimplexElement &of_cell,
                                       Place place)
    : SubdividingSampler(extent, of_cell.degree, place),
      sampler(of_cell.table(Points::gauss, place)),
      element(place == Place::cells ? of_cell : of_cell.face()) {}

SubdividingSampler::Spectrum SimplexDataSampler::spectrum(const Pack *values, double level) const {
  Pack all = broadcast(1e-300);
  for (int q = 0; q < sampler.size; ++q)
    all += sampler.reference_weights[q] * square(values[q] - level);
  // The degree below the top counts too, since symmetric data have only every other one.
  const int p = element.degree;
  return {all, 0.75 * squares_from(std::max(p, 2), element, values) +
                   0.25 * squares_from(std::max(p - 1, 2), element, values)};
}

SimplexCorners SimplexDataSampler::corners_of(const Part &part, int depth) const {
  SimplexCorners corners = whole_simplex;
  for (int generation = 0; generation < depth * dim; ++generation)
    corners = half_of(corners, tag_of(generation, dim), int(part.path >> generation & 1U));
  return corners;
}

Batch SimplexDataSampler::batch_of(const Batch &whole, const Part *parts, int count,
                                   int depth) const {
  Batch batch = whole;
  for (int lane = 0; lane < count; ++lane)
    place(map_of(whole, parts[lane].lane, sampler.dim)
              .part(corners_of(parts[lane], depth), sampler.dim),
          lane, lane == 0 ? lanes : lane + 1, batch);
  return batch;
}

void SimplexDataSampler::accumulate(const Part *parts, Pack volumes, int depth, const Pack *base,
                                    const Pack *values, Sums &sums) const {
  if (lane_max(volumes) == 0)
    return;
  Values of_whole, coefficients, shapes, moments;
  table_for<BernsteinMaps>(element).to_coefficients.apply(base, of_whole.data());
  std::array<std::array<Pack, 4>, 4> corners{};
  for (int lane = 0; lane < lanes; ++lane) {
    const Part &part = parts[volumes[lane] > 0 ? lane : 0];
    const SimplexCorners own = corners_of(part, depth);
    for (int i = 0; i < 16; ++i)
      corners[i / 4][i % 4][lane] = own[i / 4][i % 4];
    for (int i = 0; i < element.nodes; ++i)
      coefficients[i][lane] = of_whole[i][part.lane];
  }
  std::fill_n(moments.begin(), element.nodes, Pack{});
  Pack squares{}, largest{};
  for (int q = 0; q < sampler.size; ++q) {
    std::array<Pack, 4> at{};
    for (int i = 0; i < 16; ++i)
      at[i % 4] += element.gauss.points[q][i / 4] * corners[i / 4][i % 4];
    element.lattice.bernstein(at, shapes.data());
    Pack missed = values[q];
    for (int i = 0; i < element.nodes; ++i)
      missed -= coefficients[i] * shapes[i];
    const Pack weighted = sampler.reference_weights[q] * volumes * missed;
    for (int i = 0; i < element.nodes; ++i)
      moments[i] += weighted * shapes[i];
    squares += weighted * missed;
    largest = max(largest, abs(missed));
  }
  for (int lane = 0; lane < lanes; ++lane)
    if (volumes[lane] > 0) {
      const int own = parts[lane].lane;
      sums.squares[own] += squares[lane];
      sums.largest[own] = std::max(sums.largest[own], largest[lane]);
      for (int i = 0; i < element.nodes; ++i)
        sums.moments[i][own] += moments[i][lane];
    }
}

void SimplexDataSampler::correct(Pack rough, Sums &sums, Pack *values) const {
  const auto &maps = table_for<BernsteinMaps>(element);
  Values coefficients, correction, projected;
  maps.to_coefficients.apply(values, coefficients.data());
  maps.inverse_gram.apply(sums.moments.data(), correction.data());
  for (int i = 0; i < element.nodes; ++i) {
    coefficients[i] += correction[i];
    sums.squares -= correction[i] * sums.moments[i];
  }
  maps.to_values.apply(coefficients.data(), projected.data());
  for (int q = 0; q < sampler.size; ++q)
    values[q] = rough > Pack{} ? projected[q] : values[q];
}

} // namespace zzheat
