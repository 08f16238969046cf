#include <zzheat/discrete/simplex_lattice.h>
#include <zzheat/discrete/tensor_product.h>

#include <cmath>
#include <map>
#include <numeric>

namespace zzheat {
namespace {

Weights place_of(const SimplexLattice::Steps &steps, int degree) {
  const std::vector<double> &line = lobatto(degree + 1).points;
  double sum = 0, count = 0;
  for (const int step : steps) {
    sum += line[step];
    count += step > 0 ? 1 : 0;
  }
  Weights at{};
  for (int k = 0; k < 4; ++k)
    at[k] = steps[k] > 0 ? line[steps[k]] + (1 - sum) / count : 0;
  return at;
}

} // namespace

const SimplexLattice &SimplexLattice::of(int dim, int degree) {
  static std::map<std::pair<int, int>, SimplexLattice> all;
  const auto found = all.find({dim, degree});
  return (found != all.end()
              ? found
              : all.emplace(std::pair(dim, degree), SimplexLattice(dim, degree)).first)
      ->second;
}

SimplexLattice::SimplexLattice(int dim, int degree) : dim(dim), degree(degree) {
  for (int i = 0, n = degree + 1; i < power(n, dim); ++i)
    if (Steps s{0, i % n, i / n % n, i / n / n}; (s[0] = degree - s[1] - s[2] - s[3]) >= 0) {
      steps.push_back(s);
      nodes.push_back(place_of(s, degree));
      multinomials.push_back(std::tgamma(n));
      for (const int step : s)
        multinomials.back() /= std::tgamma(step + 1);
    }
  to_bernstein = inverse(bernstein(nodes));
}

int SimplexLattice::node_at(const Steps &wanted) const {
  return int(std::find(steps.begin(), steps.end(), wanted) - steps.begin());
}

Matrix SimplexLattice::bernstein(const std::vector<Weights> &points, int direction) const {
  Matrix result(int(points.size()), size());
  std::array<std::array<double, max_points + 1>, 4> powers{};
  for (int q = 0; q < result.rows; ++q) {
    for (int k = 0; k < 4; ++k)
      for (int e = 0; e <= degree; ++e)
        powers[k][e] = e == 0 ? 1 : powers[k][e - 1] * points[q][k];
    for (int i = 0; i < size(); ++i) {
      const auto differentiated_by = [&](int vertex) {
        double product = multinomials[i];
        for (int k = 0; k < 4; ++k)
          product *= k == vertex ? steps[i][k] * powers[k][std::max(steps[i][k] - 1, 0)]
                                 : powers[k][steps[i][k]];
        return product;
      };
      result(q, i) = direction < 0 ? differentiated_by(-1)
                                   : differentiated_by(direction + 1) - differentiated_by(0);
    }
  }
  return result;
}

void SimplexLattice::bernstein(const std::array<Pack, 4> &at, Pack *values) const {
  std::array<std::array<Pack, max_degree + 1>, 4> powers;
  for (int k = 0; k < 4; ++k)
    for (int e = 0; e <= degree; ++e)
      powers[k][e] = e == 0 ? broadcast(1) : powers[k][e - 1] * at[k];
  for (int i = 0; i < size(); ++i) {
    const Steps &s = steps[i];
    values[i] =
        multinomials[i] * powers[0][s[0]] * powers[1][s[1]] * (powers[2][s[2]] * powers[3][s[3]]);
  }
}

Matrix SimplexLattice::shapes(const std::vector<Weights> &points, int direction) const {
  Matrix result = bernstein(points, direction) * to_bernstein;
  for (int q = 0; q < result.rows; ++q) { // a constant stays one to the last bits
    double *row = &result(q, 0);
    *std::max_element(row, row + size()) +=
        (direction < 0 ? 1 : 0) - std::accumulate(row, row + size(), 0.0);
  }
  return result;
}

// Freudenthal's: from each node, move one step on from every vertex to the next, in any order.
std::vector<std::array<int, 4>> SimplexLattice::parts() const {
  std::vector<std::array<int, 4>> result;
  for (int first = 0; first < size(); ++first) {
    std::array<int, 3> order{0, 1, 2};
    do {
      std::array<int, 4> part{first};
      Steps s = steps[first];
      for (int k = 0; k < dim; ++k) {
        --s[order[k]];
        ++s[order[k] + 1];
        part[k + 1] = node_at(s);
      }
      if ((int(order[0] > order[1]) + int(order[0] > order[2]) + int(order[1] > order[2])) % 2 == 1)
        std::swap(part[0], part[1]);
      if (*std::max_element(part.begin(), part.end()) < size())
        result.push_back(part);
    } while (std::next_permutation(order.begin(), order.begin() + dim));
  }
  return result;
}

std::vector<Weights> collapsed_points(const std::vector<double> &points, int dim) {
  const int n = int(points.size());
  std::vector<Weights> result(power(n, dim));
  for (int i = 0; i < int(result.size()); ++i)
    result[i] = collapsed({points[i % n], points[i / n % n], points[i / n / n]}, dim);
  return result;
}

} // namespace zzheat
