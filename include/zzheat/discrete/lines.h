#pragma once

#include <zzheat/base/pack.h>

/// Sum factorization works on lines of values. Nodes and points lie symmetrically in a cell, so
/// most matrices act on the even and the odd part of a line apart, which halves their products.
namespace zzheat {

template <int n> using Packs = std::array<Pack, n>;

/// Maps each line along the middle index of in[after][columns][before]. `map` also gets the line's
/// number, in which `before` runs fastest.
template <int rows, int columns, bool add = false, typename Map>
[[gnu::always_inline]] inline void map_lines(int before, int after, const Pack *__restrict in,
                                             Pack *__restrict out, Map map) {
  for (int a = 0; a < after; ++a, in += columns * before, out += rows * before)
    for (int b = 0; b < before; ++b) {
      Packs<columns> line;
      for (int c = 0; c < columns; ++c)
        line[c] = in[c * before + b];
      const Packs<rows> image = map(line, a * before + b);
      for (int r = 0; r < rows; ++r)
        out[r * before + b] = add ? out[r * before + b] + image[r] : image[r];
    }
}

/// Σ weights[i · stride] · line[i], over from ≤ i < to.
template <int from, int to, int stride = 1>
[[gnu::always_inline]] inline Pack weighted_sum(const double *weights, const Pack *line) {
  Pack sum = weights[from * stride] * line[from];
  for (int i = from + 1; i < to; ++i)
    sum += weights[i * stride] * line[i];
  return sum;
}

/// Multiplies the middle index by any matrix.
template <int rows, int columns, bool add = false>
[[gnu::always_inline]] inline void contract(const double *__restrict matrix, int before, int after,
                                            const Pack *in, Pack *out) {
  map_lines<rows, columns, add>(before, after, in, out, [matrix](const Packs<columns> &line, int) {
    Packs<rows> image;
    for (int r = 0; r < rows; ++r)
      image[r] = weighted_sum<0, columns>(matrix + r * columns, line.data());
    return image;
  });
}

constexpr int even_count(int n) { return (n + 1) / 2; }

/// The sums of mirrored entries, the middle entry if there is one, and then the differences.
template <int n> [[gnu::always_inline]] inline Packs<n> folded(const Packs<n> &line) {
  Packs<n> parts;
  parts[n / 2] = line[n / 2];
  for (int i = 0; i < n / 2; ++i) {
    parts[i] = line[i] + line[n - 1 - i];
    parts[even_count(n) + i] = line[i] - line[n - 1 - i];
  }
  return parts;
}

/// The transpose of `folded`.
template <int n> [[gnu::always_inline]] inline Packs<n> unfolded(const Packs<n> &parts) {
  Packs<n> line;
  line[n / 2] = parts[n / 2];
  for (int i = 0; i < n / 2; ++i) {
    line[i] = parts[i] + parts[even_count(n) + i];
    line[n - 1 - i] = parts[i] - parts[even_count(n) + i];
  }
  return line;
}

/// Values keep the parity of a line, and derivatives swap it.
enum class Parity { kept, swapped };

/// Multiplies folded parts by a matrix, or its transpose, of which only two blocks are not zero.
template <int rows, int columns, Parity parity = Parity::kept, bool transposed = false>
[[gnu::always_inline]] inline Packs<rows> times_blocks(const double *matrix,
                                                       const Packs<columns> &parts) {
  constexpr int split = even_count(columns), stride = transposed ? rows : 1;
  Packs<rows> image;
#pragma GCC unroll 16
  for (int r = 0; r < rows; ++r) {
    const double *row = matrix + (transposed ? r : r * columns);
    image[r] = (r < even_count(rows)) == (parity == Parity::kept)
                   ? weighted_sum<0, split, stride>(row, parts.data())
                   : weighted_sum<split, columns, stride>(row, parts.data());
  }
  return image;
}

} // namespace zzheat
