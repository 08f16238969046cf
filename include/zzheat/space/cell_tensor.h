#pragma once

#include <zzheat/space/tensor_product.h>

namespace zzheat {

/// Sum factorization on n^dim values whose shape is known at compile time.
template <int dim, int n> struct CellTensor {
  static constexpr int size = power(n, dim);
  using Array = std::array<Pack, size>;

  /// Multiplies direction d by a square matrix.
  template <int d, bool add = false>
  [[gnu::always_inline]] static void along(const Matrix &matrix, const Pack *in, Pack *out) {
    contract<n, n, add>(matrix.entries.data(), power(n, d), power(n, dim - 1 - d), in, out);
  }

  /// Multiplies every direction by the same matrix.
  template <int rows = n, int columns = n>
  [[gnu::always_inline]] static void everywhere(const Matrix &matrix, const Pack *in, Pack *out) {
    const double *m = matrix.entries.data();
    Array first;
    contract<rows, columns>(m, 1, power(columns, dim - 1), in, dim == 1 ? out : first.data());
    if constexpr (dim == 2) {
      contract<rows, columns>(m, rows, 1, first.data(), out);
    } else if constexpr (dim == 3) {
      Array second;
      contract<rows, columns>(m, rows, columns, first.data(), second.data());
      contract<rows, columns>(m, rows * rows, 1, second.data(), out);
    }
  }
};

} // namespace zzheat
