#include <zzheat/discrete/polynomials.h>

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

namespace zzheat {
namespace {

dealii::LAPACKFullMatrix<double> for_lapack(const Matrix &matrix) {
  dealii::LAPACKFullMatrix<double> result(matrix.rows, matrix.columns);
  for (int i = 0; i < matrix.rows; ++i)
    for (int j = 0; j < matrix.columns; ++j)
      result(i, j) = matrix(i, j);
  return result;
}

} // namespace

Matrix inverse(const Matrix &matrix) {
  auto inverted = for_lapack(matrix);
  inverted.invert();
  Matrix result(matrix.rows, matrix.rows);
  for (int i = 0; i < matrix.rows; ++i)
    for (int j = 0; j < matrix.rows; ++j)
      result(i, j) = inverted(i, j);
  return result;
}

Eigenpairs eigenpairs(const Matrix &stiffness, const Matrix &mass) {
  const int size = mass.rows;
  auto k = for_lapack(stiffness), m = for_lapack(mass);
  std::vector<dealii::Vector<double>> vectors(size, dealii::Vector<double>(size));
  k.compute_generalized_eigenvalues_symmetric(m, vectors);
  Eigenpairs result{{}, {size, size}};
  for (int mode = 0; mode < size; ++mode) {
    result.values.push_back(k.eigenvalue(mode).real());
    std::copy(vectors[mode].begin(), vectors[mode].end(), &result.vectors(mode, 0));
  }
  return result;
}

} // namespace zzheat
