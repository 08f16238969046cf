#include <zzheat/discrete/diffuse_rays.h>

#include <random>

namespace zzheat {
namespace {

/// By Lambert's law, from two uniform numbers.
Point direction_about(const Point &normal, double a, double b, bool is_plane) {
  if (is_plane) {
    const double sine = 2 * a - 1, cosine = std::sqrt(1 - sine * sine);
    return {cosine * normal[0] - sine * normal[1], cosine * normal[1] + sine * normal[0], 0};
  }
  Point first = cross(normal, std::abs(normal[2]) < 0.9 ? Point{0, 0, 1} : Point{1, 0, 0});
  const double radius = std::sqrt(a / dot(first, first)), x = radius * std::cos(2 * M_PI * b),
               y = radius * std::sin(2 * M_PI * b), z = std::sqrt(1 - a);
  const Point second = cross(normal, first);
  for (int d = 0; d < 3; ++d)
    first[d] = x * first[d] + y * second[d] + z * normal[d];
  return first;
}

/// The place among 2^k boxes of the unit square, along Morton's curve.
std::size_t box_of(std::array<std::uint32_t, 2> digits, std::size_t boxes) {
  std::size_t place = 0;
  for (int k = 0; boxes > 1; boxes /= 2, ++k)
    place = 2 * place + (digits[k % 2] >> (31 - k / 2) & 1);
  return place;
}

} // namespace

DiffuseRays::DiffuseRays(const Facets &facets, const Facets::Face &face, Set set)
    : facets(facets), face(face), set(set) {
  std::mt19937_64 random(face.key + set.seed);
  for (std::uint32_t &shift : shifts)
    shift = std::uint32_t(random());
}

RayTracer::Ray DiffuseRays::ray_at(const Digits &point) const {
  const int dim = facets.dim;
  std::array<double, 4> uniform{};
  for (int k = 0; k < 4; ++k)
    uniform[k] = ((point[k] ^ shifts[k]) + 0.5) * 0x1p-32;
  const Facets::Place from = facets.place_on(face, {uniform[dim == 3 ? 2 : 1], uniform[3]});
  Point normal = facets.normal(*from.facet);
  const double length = std::sqrt(dot(normal, normal));
  for (double &x : normal)
    x /= length;
  return {from,
          normal,
          direction_about(normal, uniform[0], uniform[dim == 3 ? 1 : 2], dim == 2 && !set.revolves),
          {}};
}

// In their first two coordinates, each run of 2^k points has one in each of 2^k boxes.
bool DiffuseRays::send(std::vector<RayTracer::Ray> &bundle) {
  constexpr int largest_bundle = 1024;
  if (sent == set.count)
    return false;
  bundle.resize(std::min(set.count, largest_bundle));
  for (std::size_t i = 0; i < bundle.size(); ++i, ++sent) {
    Digits point{};
    if (sent > 0)
      std::generate(point.begin(), point.end(), std::ref(sobol));
    bundle[box_of({point[0], point[1]}, bundle.size())] = ray_at(point);
  }
  return true;
}

} // namespace zzheat
