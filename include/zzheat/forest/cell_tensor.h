#pragma once

#include <zzheat/discrete/tensor_product.h>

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

  /// Bᵀ D B, where B is `modes` in every direction, and D is diagonal: `scale` takes the
  /// coefficient of a mode and its terms[0] + Σ terms[d + 1] λ_d.
  template <typename Scale>
  [[gnu::always_inline]] static void in_modes(const Matrix &modes, const double *lambda,
                                              const std::array<Pack, 4> terms, const Pack *in,
                                              Pack *out, Scale scale) {
    const double *__restrict m = modes.entries.data();
    const auto to = [m](const Packs<n> &line, int) {
      return times_blocks<n, n>(m, folded<n>(line));
    };
    const auto from = [m](const Packs<n> &line, int) {
      return unfolded<n>(times_blocks<n, n, Parity::kept, true>(m, line));
    };
    const auto through = [&](const Packs<n> &line, int number) {
      Pack across = terms[0];
      if constexpr (dim > 1)
        across += lambda[number % n] * terms[1];
      if constexpr (dim > 2)
        across += lambda[number / n] * terms[2];
      Packs<n> coefficients = to(line, number);
      for (int i = 0; i < n; ++i)
        coefficients[i] = scale(coefficients[i], across + lambda[i] * terms[dim]);
      return from(coefficients, number);
    };
    Array a, b;
    if constexpr (dim == 1) {
      lines<0>(in, out, through);
    } else if constexpr (dim == 2) {
      lines<0>(in, a.data(), to);
      lines<1>(a.data(), b.data(), through);
      lines<0>(b.data(), out, from);
    } else {
      lines<0>(in, a.data(), to);
      lines<1>(a.data(), b.data(), to);
      lines<2>(b.data(), a.data(), through);
      lines<1>(a.data(), b.data(), from);
      lines<0>(b.data(), out, from);
    }
  }

private:
  template <int d, typename Map>
  [[gnu::always_inline]] static void lines(const Pack *in, Pack *out, Map map) {
    map_lines<n, n>(power(n, d), power(n, dim - 1 - d), in, out, map);
  }
};

} // namespace zzheat
