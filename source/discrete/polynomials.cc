#include <zzheat/discrete/lines.h>
#include <zzheat/discrete/polynomials.h>

#include <deal.II/base/quadrature_lib.h>

#include <cmath>

namespace zzheat {
namespace {

/// By their number of points.
template <typename Quadrature> std::vector<Rule> rules_from(int fewest) {
  constexpr int most = 16;
  std::vector<Rule> rules(fewest);
  for (int points = fewest; points <= most; ++points) {
    const Quadrature quadrature(points);
    Rule &rule = rules.emplace_back(Rule{{}, quadrature.get_weights()});
    for (const auto &point : quadrature.get_points())
      rule.points.push_back(point[0]);
  }
  return rules;
}

} // namespace

const Rule &gauss(int points) {
  static const std::vector<Rule> rules = rules_from<dealii::QGauss<1>>(1);
  return rules.at(points);
}
const Rule &lobatto(int points) {
  static const std::vector<Rule> rules = rules_from<dealii::QGaussLobatto<1>>(2);
  return rules.at(points);
}

std::vector<double> mapped(std::vector<double> points, double from, double to) {
  for (double &x : points)
    x = between(from, to, x);
  return points;
}

Matrix Matrix::transposed() const {
  Matrix result(columns, rows);
  for (int i = 0; i < rows; ++i)
    for (int j = 0; j < columns; ++j)
      result(j, i) = (*this)(i, j);
  return result;
}

bool Matrix::is_identity() const {
  return rows == columns && entries == diagonal(std::vector<double>(rows, 1)).entries;
}

Matrix operator*(const Matrix &a, const Matrix &b) {
  Matrix result(a.rows, b.columns);
  for (int i = 0; i < a.rows; ++i)
    for (int k = 0; k < a.columns; ++k)
      for (int j = 0; j < b.columns; ++j)
        result(i, j) += a(i, k) * b(k, j);
  return result;
}

Matrix diagonal(const std::vector<double> &entries) {
  Matrix result(int(entries.size()), int(entries.size()));
  for (int i = 0; i < result.rows; ++i)
    result(i, i) = entries[i];
  return result;
}

Matrix folding(int n) {
  Matrix result(n, n);
  for (int i = 0; i < even_count(n); ++i)
    result(i, i) = result(i, n - 1 - i) = 1;
  for (int i = 0; i < n / 2; ++i) {
    result(even_count(n) + i, i) = 1;
    result(even_count(n) + i, n - 1 - i) = -1;
  }
  return result;
}

Matrix inverse_folding(int n) {
  Matrix result = folding(n).transposed();
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n && 2 * i + 1 != n; ++j)
      result(i, j) /= 2;
  return result;
}

Matrix lagrange(const std::vector<double> &nodes, const std::vector<double> &points,
                int derivative) {
  Matrix result(int(points.size()), int(nodes.size()));
  for (int i = 0; i < result.rows; ++i)
    for (int j = 0; j < result.columns; ++j) {
      std::array<double, 3> jet{1, 0, 0}; // the product so far, and two derivatives
      for (int k = 0; k < result.columns; ++k)
        if (k != j) {
          const double gap = nodes[j] - nodes[k], factor = (points[i] - nodes[k]) / gap;
          jet = {jet[0] * factor, jet[1] * factor + jet[0] / gap,
                 jet[2] * factor + 2 * jet[1] / gap};
        }
      result(i, j) = jet[derivative];
    }
  return result;
}

double legendre(int degree, double x) { return std::legendre(degree, 2 * x - 1); }

Matrix legendre_modes(int points) {
  const Rule &rule = gauss(points);
  Matrix result(points, points);
  for (int k = 0; k < points; ++k)
    for (int q = 0; q < points; ++q)
      result(k, q) = rule.weights[q] * std::sqrt(2 * k + 1) * legendre(k, rule.points[q]);
  return result;
}

Matrix shape_products(int degree, int derivative) {
  const Rule &rule = gauss(degree + 1);
  const Matrix shapes = lagrange(lobatto(degree + 1).points, rule.points, derivative);
  return shapes.transposed() * diagonal(rule.weights) * shapes;
}

Matrix prolongation(int degree, int half) {
  const auto &nodes = lobatto(degree + 1).points;
  return lagrange(nodes, mapped(nodes, half / 2.0, (half + 1) / 2.0));
}

Matrix projecting_restriction(int degree, int half) {
  // The Lagrange polynomials of the Gauss points are orthogonal, so no system is solved.
  const auto &nodes = lobatto(degree + 1).points;
  const Rule &rule = gauss(degree + 1);
  Matrix moments = lagrange(rule.points, mapped(rule.points, half / 2.0, (half + 1) / 2.0));
  for (int q = 0; q <= degree; ++q)
    for (int j = 0; j <= degree; ++j)
      moments(q, j) *= rule.weights[q] / (2 * rule.weights[j]);
  return lagrange(rule.points, nodes) * moments.transposed() * lagrange(nodes, rule.points);
}

Matrix interpolating_restriction(int degree, int half) {
  const auto &nodes = lobatto(degree + 1).points;
  Matrix result = lagrange(nodes, mapped(nodes, -half, 2 - half));
  for (int i = 0; i <= degree; ++i) {
    const double share = 2 * i == degree ? 0.5 : double((2 * i > degree) == (half == 1));
    for (int j = 0; j <= degree; ++j)
      result(i, j) *= share;
  }
  return result;
}

} // namespace zzheat
