#include <zzheat/base/exchange.h>
#include <zzheat/discrete/facets.h>

#include <boost/container_hash/hash.hpp>
#include <utility>

namespace zzheat {
namespace {

constexpr double most_facets = 6e5;

/// By how much a face turns: a chord lies an eighth of that, times its length, from the arc.
double turning_of(const Patch &patch) {
  constexpr double of_distortion = 0.1; // within the face, which only misplaces the polynomials
  const Point normal = patch.normal(patch.centre());
  double largest = 0;
  for (const auto &[a, middle, b] :
       {std::array{0, 1, 2}, {0, 3, 6}, {2, 4, 6}, {2, 5, 8}, {6, 7, 8}}) {
    if (patch.is_triangle && b == 8)
      continue;
    const Point bend = difference(difference(patch.nodes[middle], patch.nodes[a]),
                                  difference(patch.nodes[b], patch.nodes[middle]));
    largest = std::max(largest, std::abs(dot(bend, normal)) / std::sqrt(dot(normal, normal)) +
                                    of_distortion * std::sqrt(dot(bend, bend)));
  }
  return 4 * largest / patch.size;
}

void add_facets(const Batch &batch, int lane, const Facets::Face &face,
                std::vector<Facets::Facet> &facets) {
  const std::function<Point(FacePoint)> map = map_of_face(batch, lane);
  const int n = face.parts;
  const auto add = [&](std::array<std::array<int, 2>, 3> steps) {
    Facets::Facet &facet = facets.emplace_back();
    for (int c = 0; c < 3; ++c)
      facet.corners[c] =
          map(facet.references[c] = {double(steps[c][0]) / n, double(steps[c][1]) / n});
  };
  for (int j = 0; j < (batch.dim == 1 ? 1 : n); ++j)
    for (int i = 0; i < n - (face.is_triangle ? j : 0); ++i) {
      add({{{i, j}, {i + 1, j}, {i + int(batch.dim == 1), j + int(batch.dim == 2)}}});
      if (batch.dim == 2 && (!face.is_triangle || i + j + 1 < n))
        add({{{i + 1, j + 1}, {i, j + 1}, {i + 1, j}}});
    }
}

int facet_count(const Facets::Face &face, int dim) {
  return dim == 2 ? face.parts : square(face.parts) * (face.is_triangle ? 1 : 2);
}

template <typename Vector>
Vector within_triangle(const std::array<Vector, 3> &corners, FacePoint at) {
  Vector result = corners[0];
  for (std::size_t d = 0; d < result.size(); ++d)
    result[d] += at[0] * (corners[1][d] - corners[0][d]) + at[1] * (corners[2][d] - corners[0][d]);
  return result;
}

} // namespace

Point Facets::Place::point() const { return within_triangle(facet->corners, within); }
FacePoint Facets::Place::reference() const { return within_triangle(facet->references, within); }

std::uint64_t Facets::key_of(const Batch &batch, int lane) {
  std::size_t key = 0;
  boost::hash_combine(key, batch.origins[lane]);
  for (int c = 0; c < 1 << batch.dim; ++c)
    for (const Pack &x : batch.corners[c])
      boost::hash_combine(key, x[lane] + 0.0);
  return key;
}

Facets::Facets(const Space &space, Sampler &sampler, double angle) : dim(space.dim) {
  std::vector<double> turnings;
  double count = 0;
  for (const Batch &batch : space.cells.boundary) {
    sampler.measure(batch);
    Pack area{};
    for (int q = 0; q < sampler.size; ++q)
      area += sampler.weight(q);
    for (int lane = 0; lane < batch.count; ++lane) {
      const Patch patch = patch_of(batch, lane);
      faces.push_back({key_of(batch, lane), batch.group, 1, 0, patch.is_triangle,
                       batch.bare_part()[lane] == 1, patch.sense, area[lane]});
      count += batch.dim * std::pow(turnings.emplace_back(turning_of(patch)) / angle, batch.dim);
    }
  }
  angle *= std::max(
      1.0, std::pow(std::round(space.comm.sum(count) / 1e4) * 1e4 / most_facets, 1.0 / (dim - 1)));
  std::size_t f = 0;
  for (const Batch &batch : space.cells.boundary)
    for (int lane = 0; lane < batch.count; ++lane, ++f) {
      faces[f].parts = std::max(1, int(std::ceil(turnings[f] / angle - 1e-3)));
      add_facets(batch, lane, faces[f], facets);
    }
  faces = gather_lists(space.comm, faces);
  const std::vector<Facet> by_ranks = gather_lists(space.comm, facets);
  int first = 0;
  for (Face &face : faces)
    face.first = std::exchange(first, first + facet_count(face, dim));
  std::sort(faces.begin(), faces.end(), [](const Face &a, const Face &b) { return a.key < b.key; });
  facets.clear();
  for (f = 0; f < faces.size(); ++f)
    for (int i = 0, from = std::exchange(faces[f].first, int(facets.size()));
         i < facet_count(faces[f], dim); ++i)
      facets.emplace_back(by_ranks[from + i]).face = int(f);
}

Facets::Place Facets::place_on(const Face &face, FacePoint uniform) const {
  const int n = face.parts;
  const double root = face.is_triangle ? std::sqrt(uniform[0]) : 0,
               s = n * (face.is_triangle ? root * (1 - uniform[1]) : uniform[0]),
               t = dim == 2 ? 0 : n * (face.is_triangle ? root * uniform[1] : uniform[1]);
  const int j = std::min(int(t), n - 1), last = n - 1 - (face.is_triangle ? j : 0),
            i = std::min(int(s), last);
  if (dim == 2)
    return {&facets[face.first + i], {s - i, 0}};
  const bool is_upper = s - i + t - j > 1 && !(face.is_triangle && i == last);
  return {&facets[face.first + j * (2 * n - (face.is_triangle ? j : 0)) + 2 * i + int(is_upper)],
          is_upper ? FacePoint{i + 1 - s, j + 1 - t} : FacePoint{s - i, t - j}};
}

Point Facets::normal(const Facet &facet) const {
  const Face &face = faces[facet.face];
  const auto &[a, b, c] = facet.corners;
  Point result = cross(difference(b, a), dim == 2 ? Point{0, 0, 1} : difference(c, a));
  for (double &x : result)
    x *= face.sense * facet_count(face, dim) / (dim - 1);
  return result;
}

} // namespace zzheat
