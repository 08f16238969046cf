#include <zzheat/problem/patch.h>

#include <boost/geometry/algorithms/intersects.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/math/special_functions/legendre.hpp>
#include <cmath>
#include <map>

namespace zzheat {
namespace {

double length(const Point &v) { return std::sqrt(dot(v, v)); }

/// Exact for a quadratic. On a line, the second is along z.
std::array<Point, 2> tangents_of(const Patch &patch, FacePoint at) {
  return {difference(patch.at({at[0] + 0.5, at[1]}), patch.at({at[0] - 0.5, at[1]})),
          patch.dim == 1
              ? Point{0, 0, 1}
              : difference(patch.at({at[0], at[1] + 0.5}), patch.at({at[0], at[1] - 0.5}))};
}

/// The coefficients of the projection of a vector onto two others.
FacePoint along(const std::array<Point, 2> &edges, const Point &v) {
  const double aa = dot(edges[0], edges[0]), ab = dot(edges[0], edges[1]),
               bb = dot(edges[1], edges[1]), av = dot(edges[0], v), bv = dot(edges[1], v),
               determinant = aa * bb - ab * ab;
  return {(bb * av - ab * bv) / determinant, (aa * bv - ab * av) / determinant};
}

/// A flat triangle or segment between points of a patch.
struct Facet {
  FacePoint reference(FacePoint x) const {
    const auto &[a, b, c] = corners;
    return {a[0] + x[0] * (b[0] - a[0]) + x[1] * (c[0] - a[0]),
            a[1] + x[0] * (b[1] - a[1]) + x[1] * (c[1] - a[1])};
  }
  Point at(FacePoint x) const {
    Point point = origin;
    for (int d = 0; d < 3; ++d)
      point[d] += x[0] * edges[0][d] + x[1] * edges[1][d];
    return point;
  }

  std::array<FacePoint, 3> corners;
  Point origin;
  std::array<Point, 2> edges;
  double share; ///< of the reference square that its own stands for
};

std::vector<Facet> facets_of(const Patch &patch) {
  const int n = patch.is_polygon ? 1 : 2;
  const double h = 1.0 / n;
  std::vector<Facet> facets;
  const auto add = [&](FacePoint a, FacePoint b, FacePoint c) {
    const Point origin = patch.at(a);
    facets.push_back({{a, b, c},
                      origin,
                      {difference(patch.at(b), origin),
                       patch.dim == 1 ? Point{0, 0, 1} : difference(patch.at(c), origin)},
                      std::pow(h, patch.dim)});
  };
  for (int j = 0; j < (patch.dim == 1 ? 1 : n); ++j)
    for (int i = 0; i < n - (patch.is_triangle ? j : 0); ++i) {
      const double s = i * h, t = j * h;
      add({s, t}, {s + h, t}, {s, patch.dim == 1 ? t : t + h});
      if (patch.dim == 2 && (!patch.is_triangle || i + j + 1 < n))
        add({s + h, t + h}, {s, t + h}, {s + h, t});
    }
  return facets;
}

/// The part of one facet that the shadow of another covers, in its own coordinates (Sutherland and
/// Hodgman).
std::vector<FacePoint> clipped(const Facet &own, const Facet &other, int dim) {
  std::vector<FacePoint> polygon;
  for (int c = 0; c <= dim; ++c)
    polygon.push_back(
        along(own.edges, difference(other.at({double(c == 1), double(c == 2)}), own.origin)));
  if (dim == 1)
    return {{std::clamp(polygon[0][0], 0.0, 1.0), 0}, {std::clamp(polygon[1][0], 0.0, 1.0), 0}};
  for (int side = 0; side < 3; ++side) {
    const auto depth = [side](FacePoint x) { return side < 2 ? x[side] : 1 - x[0] - x[1]; };
    std::vector<FacePoint> kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const FacePoint a = polygon[i], b = polygon[(i + 1) % polygon.size()];
      if (depth(a) >= 0)
        kept.push_back(a);
      if (const double part = depth(a) / (depth(a) - depth(b)); (depth(a) >= 0) != (depth(b) >= 0))
        kept.push_back({between(a[0], b[0], part), between(a[1], b[1], part)});
    }
    polygon = kept;
  }
  return polygon;
}

/// Gauss's points and weights between 0 and 1.
const std::vector<FacePoint> &gauss_rule(int count) {
  thread_local std::map<int, std::vector<FacePoint>> rules;
  std::vector<FacePoint> &rule = rules[count];
  for (const double x :
       rule.empty() ? boost::math::legendre_p_zeros<double>(count) : std::vector<double>())
    for (int side = x > 0 ? -1 : 1; side < 2; side += 2)
      rule.push_back({(1 + side * x) / 2,
                      1 / ((1 - x * x) * square(boost::math::legendre_p_prime(count, x)))});
  return rule;
}

/// Over a segment, or over the fan of a convex polygon.
template <typename Visit>
void integrate(const std::vector<FacePoint> &polygon, int dim, int points, Visit visit) {
  for (std::size_t i = dim; i < polygon.size(); ++i) {
    const FacePoint a = polygon[0], b = polygon[i], c = polygon[i - 1];
    const double size = std::abs(
        dim == 1 ? b[0] - a[0] : (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]));
    if (!(size > 1e-12))
      continue;
    for (const auto &[s, weight] : gauss_rule(points))
      for (const auto &[t, second] : gauss_rule(dim == 1 ? 1 : points))
        visit(dim == 1 ? FacePoint{between(a[0], b[0], s), 0}
                       : FacePoint{between(a[0], between(b[0], c[0], t), s),
                                   between(a[1], between(b[1], c[1], t), s)},
              size * weight * (dim == 1 ? 1 : second * s));
  }
}

} // namespace

Patch Patch::of(int dim, CellShape shape, const std::function<Point(FacePoint)> &map,
                const Point &inside) {
  Patch patch{{}, dim, dim == 2 && shape == CellShape::simplex, true, 1, 0};
  if (dim == 0) {
    patch.nodes.fill(map({0, 0}));
    patch.size = std::abs(patch.nodes[0][0] - inside[0]);
    patch.sense = patch.nodes[0][0] > inside[0] ? 1 : -1;
    return patch;
  }
  for (int j = 0; j < 3; ++j)
    for (int i = 0; i < 3; ++i)
      patch.nodes[i + 3 * j] = map({i / 2.0, (dim - 1) * j / 2.0});
  const auto &x = patch.nodes;
  const auto [low, high] = patch.bounds(0);
  patch.size = length(difference(high, low));
  const Point normal = patch.normal(patch.centre());
  patch.sense = dot(normal, difference(patch.at(patch.centre()), inside)) > 0 ? 1 : -1;
  double warp = std::abs(dot(normal, difference(x[8], x[0]))) / length(normal);
  for (const auto &[a, middle, b] :
       {std::array{0, 1, 2}, {3, 4, 5}, {6, 7, 8}, {0, 3, 6}, {2, 5, 8}})
    warp += length(difference(difference(x[middle], x[a]), difference(x[b], x[middle])));
  patch.is_polygon = warp < 1e-7 * patch.size;
  return patch;
}

Patch Patch::of(const Piece &face) {
  const Point inside = Piece{face.mesh, face.cell}.centre();
  if (face.mesh->shape == CellShape::tensor)
    return of(
        face.dim(), CellShape::tensor,
        [&](FacePoint x) {
          return face.at({x[0], x[1], 0});
        },
        inside);
  return of(
      face.dim(), CellShape::simplex,
      [map = face.simplex()](FacePoint x) {
        return map({1 - x[0] - x[1], x[0], x[1], 0});
      },
      inside);
}

Point Patch::at(FacePoint reference) const {
  const auto shapes = [](double x) {
    return std::array{(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)};
  };
  const auto a = shapes(reference[0]), b = shapes(reference[1]);
  Point offset{};
  for (int i = 1; i < 9; ++i)
    for (int d = 0; d < 3; ++d)
      offset[d] += a[i % 3] * b[i / 3] * (nodes[i][d] - nodes[0][d]);
  return {nodes[0][0] + offset[0], nodes[0][1] + offset[1], nodes[0][2] + offset[2]};
}

Point Patch::normal(FacePoint reference) const {
  if (dim == 0)
    return {sense, 0, 0};
  const auto [a, b] = tangents_of(*this, reference);
  return sense > 0 ? cross(a, b) : cross(b, a);
}

FacePoint Patch::foot(const Point &point, FacePoint guess) const {
  for (int iteration = 0; iteration < 20; ++iteration) {
    const FacePoint step = along(tangents_of(*this, guess), difference(point, at(guess)));
    guess = {std::clamp(guess[0] + step[0], -0.2, 1.2),
             dim == 1 ? 0 : std::clamp(guess[1] + step[1], -0.2, 1.2)};
    if (std::abs(step[0]) + std::abs(step[1]) < 1e-8)
      break;
  }
  return guess;
}

std::array<Point, 2> Patch::bounds(double margin) const {
  std::array<Point, 2> box{nodes[0], nodes[0]};
  for (int i = 0; i < 9; ++i)
    for (int d = 0; d < 3 && (!is_triangle || i % 3 + i / 3 < 3); ++d) {
      const double reach = margin + (is_polygon ? 0 : 0.1 * size);
      box[0][d] = std::min(box[0][d], nodes[i][d] - reach);
      box[1][d] = std::max(box[1][d], nodes[i][d] + reach);
    }
  return box;
}

// A polygon's shards are its own; those of a curved face divide its reference cell.
std::vector<SharedPoint> overlap(const Patch &own, const Patch &other, int points) {
  constexpr double least_opposition = 0.6;
  if (own.dim == 0)
    return std::vector(own.sense != other.sense ? 1 : 0, SharedPoint{{}, {}, 1});
  std::vector<SharedPoint> result;
  const std::vector<Facet> theirs = facets_of(other);
  for (const Facet &a : facets_of(own))
    for (const Facet &b : theirs) {
      const Point n = cross(a.edges[0], a.edges[1]), m = cross(b.edges[0], b.edges[1]);
      if (!(own.sense * other.sense * dot(n, m) < -least_opposition * length(n) * length(m)))
        continue;
      integrate(clipped(a, b, own.dim), own.dim, points, [&](FacePoint x, double weight) {
        const FacePoint here = own.is_polygon ? own.foot(a.at(x), a.reference(x)) : a.reference(x);
        const Point point = own.at(here);
        result.push_back(
            {here, other.foot(point, b.reference(along(b.edges, difference(point, b.origin)))),
             weight * (own.is_polygon ? length(n) : a.share * length(own.normal(here)))});
      });
    }
  return result;
}

double area_of(const Patch &patch) {
  if (patch.dim == 0)
    return 1;
  double area = 0;
  for (const Facet &facet : facets_of(patch))
    integrate(patch.dim == 1 ? std::vector<FacePoint>{{0, 0}, {1, 0}}
                             : std::vector<FacePoint>{{0, 0}, {1, 0}, {0, 1}},
              patch.dim, 2, [&](FacePoint x, double weight) {
                area += weight * facet.share * length(patch.normal(facet.reference(x)));
              });
  return area;
}

std::vector<std::pair<int, int>> neighbouring(const std::vector<std::array<Point, 2>> &boxes) {
  namespace geometry = boost::geometry;
  using Bounds = geometry::model::box<geometry::model::point<double, 3, geometry::cs::cartesian>>;
  using Entry = std::pair<Bounds, int>;
  std::vector<Entry> entries;
  entries.reserve(boxes.size());
  for (const auto &[low, high] : boxes)
    entries.emplace_back(Bounds{{low[0], low[1], low[2]}, {high[0], high[1], high[2]}},
                         int(entries.size()));
  const geometry::index::rtree<Entry, geometry::index::linear<16>> tree(entries);
  std::vector<std::pair<int, int>> pairs;
  std::vector<Entry> found;
  for (const auto &[box, index] : entries) {
    found.clear();
    tree.query(geometry::index::intersects(box), std::back_inserter(found));
    for (const Entry &other : found)
      if (other.second > index)
        pairs.emplace_back(index, other.second);
  }
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

} // namespace zzheat
