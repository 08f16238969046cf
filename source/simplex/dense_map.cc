#include <zzheat/simplex/dense_map.h>

#include <utility>

namespace zzheat {
namespace {

constexpr int most_rows = 14;

template <int rows>
void multiply(const double *__restrict entries, int columns, const Pack *__restrict in,
              Pack *__restrict out) {
  std::array<Pack, rows> sums{};
  for (int c = 0; c < columns; ++c, entries += rows) {
#pragma GCC unroll 14
    for (int r = 0; r < rows; ++r)
      sums[r] += entries[r] * in[c];
  }
#pragma GCC unroll 14
  for (int r = 0; r < rows; ++r)
    out[r] = sums[r];
}

template <int... rows> constexpr auto kernels_for(std::integer_sequence<int, rows...> /*all*/) {
  return std::array{&multiply<rows + 1>...};
}

} // namespace

DenseMap::DenseMap(const Matrix &matrix) : rows(matrix.rows), columns(matrix.columns) {
  constexpr auto kernels = kernels_for(std::make_integer_sequence<int, most_rows>());
  const int count = (rows + most_rows - 1) / most_rows;
  for (int s = 0; s < count; ++s) {
    const int first = rows * s / count, end = rows * (s + 1) / count;
    strips.push_back({kernels[end - first - 1], first});
    for (int c = 0; c < columns; ++c)
      for (int r = first; r < end; ++r)
        entries.push_back(matrix(r, c));
  }
}

Matrix stacked(const std::vector<Matrix> &matrices) {
  Matrix result(0, matrices[0].columns);
  for (const Matrix &matrix : matrices) {
    result.rows += matrix.rows;
    result.entries.insert(result.entries.end(), matrix.entries.begin(), matrix.entries.end());
  }
  return result;
}

Matrix first_rows(Matrix matrix, int count) {
  matrix.rows = count;
  matrix.entries.resize(std::size_t(count) * matrix.columns);
  return matrix;
}

} // namespace zzheat
