#include <zzheat/input/coarse_mesh.h>
#include <zzheat/input/simplex_map.h>

#include <cmath>
#include <numeric>

namespace zzheat {
namespace {

double squared_distance(const Point &a, const Point &b) {
  return dot(difference(a, b), difference(a, b));
}

double least(const Weights &at, int dim) {
  return *std::min_element(at.begin(), at.begin() + dim + 1);
}

/// One Gauss-Newton step. Returns its size.
double step_toward(const SimplexMap &map, const Point &point, Weights &at) {
  std::array<Point, 3> t = map.tangents(at);
  if (map.dim == 1) { // any two directions across the line
    t[1] = cross(t[0], std::abs(t[0][2]) > std::abs(t[0][0]) ? Point{1, 0, 0} : Point{0, 0, 1});
  }
  if (map.dim < 3)
    t[2] = cross(t[0], t[1]);
  const Point gap = difference(point, map(at));
  double size = 0;
  for (int d = 0; d < map.dim; ++d) {
    const double step = dot(gap, cross(t[(d + 1) % 3], t[(d + 2) % 3])) / determinant(t);
    at[d + 1] += step;
    at[0] -= step;
    size += std::abs(step);
  }
  return size;
}

} // namespace

Weights collapsed(const Point &in_cube, int dim) {
  Weights at{1};
  for (int d = dim - 1; d >= 0; --d) {
    at[d + 1] = at[0] * in_cube[d];
    at[0] *= 1 - in_cube[d];
  }
  return at;
}

Point uncollapsed(const Weights &at, int dim) {
  Point in_cube{};
  double sum = at[0];
  for (int d = 0; d < dim; ++d) {
    sum += at[d + 1];
    in_cube[d] = sum > 0 ? at[d + 1] / sum : 0;
  }
  return in_cube;
}

// Measured from the nearest vertex, a point of a plane boundary stays on it.
Point SimplexMap::operator()(const Weights &at) const {
  const Point &origin = vertices[std::max_element(at.begin(), at.end()) - at.begin()];
  Point offset{};
  for (int j = 0; j <= dim; ++j)
    for (int x = 0; x < 3; ++x) {
      offset[x] += at[j] * (vertices[j][x] - origin[x]);
      for (int i = 0; i < j && is_curved; ++i)
        offset[x] += 4 * at[i] * at[j] * bulges[edge_between(i, j)][x];
    }
  return {origin[0] + offset[0], origin[1] + offset[1], origin[2] + offset[2]};
}

std::array<Point, 3> SimplexMap::tangents(const Weights &at) const {
  std::array<Point, 3> result{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int d = 1; d <= dim; ++d) {
    result[d - 1] = difference(vertices[d], vertices[0]);
    for (int k = 0; k <= dim && is_curved; ++k)
      for (int x = 0; x < 3; ++x)
        result[d - 1][x] += 4 * at[k] *
                            ((k == d ? 0 : bulges[edge_between(k, d)][x]) -
                             (k == 0 ? 0 : bulges[edge_between(k, 0)][x]));
  }
  return result;
}

SimplexMap SimplexMap::part(const std::array<Weights, 4> &corners, int its_dim) const {
  SimplexMap result{its_dim, {}, {}, is_curved};
  for (int b = 0; b <= its_dim; ++b) {
    result.vertices[b] = (*this)(corners[b]);
    // A bulge is minus a quarter of the quadratic form, at the difference of the edge's ends.
    for (int a = 0; a < b && is_curved; ++a)
      for (int j = 1; j <= dim; ++j)
        for (int i = 0; i < j; ++i)
          for (int x = 0; x < 3; ++x)
            result.bulges[edge_between(a, b)][x] -= (corners[b][i] - corners[a][i]) *
                                                    (corners[b][j] - corners[a][j]) *
                                                    bulges[edge_between(i, j)][x];
  }
  return result;
}

SimplexMap SimplexMap::face_opposite(int vertex) const {
  SimplexMap result{dim - 1, {}, {}, is_curved};
  const auto own = [vertex](int k) { return k + int(k >= vertex); };
  for (int j = 0; j < dim; ++j) {
    result.vertices[j] = vertices[own(j)];
    for (int i = 0; i < j; ++i)
      result.bulges[edge_between(i, j)] = bulges[edge_between(own(i), own(j))];
  }
  return result;
}

// The tangents are linear, so the determinant is a cubic with these coefficients.
bool SimplexMap::is_surely_valid() const {
  std::array<std::array<Point, 3>, 4> t;
  for (int k = 0; k <= dim; ++k)
    t[k] = tangents(at_vertex(k));
  const double straight = determinant(SimplexMap{dim, vertices}.tangents({}));
  std::array<double, 64> sums{}; // by the sorted vertices
  for (int b = 0; b <= dim; ++b)
    for (int c = 0; c <= dim; ++c) {
      const Point normal = cross(t[b][1], t[c][2]);
      for (int a = 0; a <= dim; ++a) {
        const auto [low, high] = std::minmax({a, b, c});
        sums[low + 4 * (a + b + c - low - high) + 16 * high] +=
            dot(t[a][0], normal) / straight - 1e-6;
      }
    }
  return std::all_of(sums.begin(), sums.end(), [](double sum) { return sum >= 0; });
}

std::optional<Weights> SimplexMap::inverse(const Point &point) const {
  Weights at = centroid(dim);
  for (int iteration = 0; iteration < 20; ++iteration) {
    const double step = step_toward(*this, point, at);
    if (!(least(at, dim) > -1.5))
      return {};
    if (step < 1e-9 || !is_curved)
      return at;
  }
  return {};
}

// Outside, it moves along one direction of an edge at a time.
Weights SimplexMap::nearest(const Point &point) const {
  Weights at = inverse(point).value_or(centroid(dim));
  for (double &weight : at)
    weight = std::max(weight, 0.0);
  const double sum = std::accumulate(at.begin(), at.end(), 0.0);
  for (double &weight : at)
    weight /= sum;
  double before = HUGE_VAL;
  for (int sweep = 0; sweep < 50 && squared_distance((*this)(at), point) < 0.9999 * before;
       ++sweep) {
    before = squared_distance((*this)(at), point);
    for (int j = 1; j <= dim; ++j)
      for (int i = 0; i < j; ++i) {
        const std::array<Point, 3> t = tangents(at);
        const Point along = difference(t[j - 1], i == 0 ? Point{} : t[i - 1]);
        const double step = std::clamp(
            dot(difference(point, (*this)(at)), along) / dot(along, along), -at[j], at[i]);
        at[i] -= step;
        at[j] += step;
      }
  }
  return at;
}

} // namespace zzheat
