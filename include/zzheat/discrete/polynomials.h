#pragma once

#include <vector>

namespace zzheat {

/// Points of [0, 1] with their weights.
struct Rule {
  std::vector<double> points, weights;

  int size() const { return int(points.size()); }
};

const Rule &gauss(int points);
/// Its points are the nodes of the element of degree `points` − 1.
const Rule &lobatto(int points);
inline Rule single_point(double x) { return {{x}, {1}}; }
/// The points moved to [from, to].
std::vector<double> mapped(std::vector<double> points, double from, double to);

/// A small dense matrix, stored by rows.
struct Matrix {
  Matrix(int rows, int columns)
      : rows(rows), columns(columns), entries(std::size_t(rows) * columns) {}

  double &operator()(int i, int j) { return entries[i * columns + j]; }
  double operator()(int i, int j) const { return entries[i * columns + j]; }
  Matrix transposed() const;
  bool is_identity() const;

  int rows, columns;
  std::vector<double> entries;
};

Matrix operator*(const Matrix &a, const Matrix &b);
Matrix diagonal(const std::vector<double> &entries);
Matrix inverse(const Matrix &matrix);

/// The solutions of K v = λ M v with vᵀ M v = 1, in ascending order, as rows.
struct Eigenpairs {
  std::vector<double> values;
  Matrix vectors;
};
Eigenpairs eigenpairs(const Matrix &stiffness, const Matrix &mass);

/// The matrix of `folded` in lines.h, and its inverse.
Matrix folding(int n);
Matrix inverse_folding(int n);

/// Entry (i, j) is a derivative at point i of the polynomial that is 1 at node j and 0 at the rest.
Matrix lagrange(const std::vector<double> &nodes, const std::vector<double> &points,
                int derivative = 0);

/// From values at Gauss points to the coefficients of the orthonormal Legendre polynomials.
Matrix legendre_modes(int points);
/// The Legendre polynomial on [0, 1] that is 1 at x = 1.
double legendre(int degree, double x);

/// The integrals over [0, 1] of products of shape functions (0), or of their derivatives (1).
Matrix shape_products(int degree, int derivative);

/// From a parent's nodal values to those of its half 0 or 1.
Matrix prolongation(int degree, int half);
/// The share of one half in the parent's L² projection, or in its nodal interpolant.
Matrix projecting_restriction(int degree, int half);
Matrix interpolating_restriction(int degree, int half);

} // namespace zzheat
