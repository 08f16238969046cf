#pragma once

#include <zzheat/base/pack.h>
#include <zzheat/discrete/polynomials.h>

namespace zzheat {

/// A small matrix that acts on every lane alike.
class DenseMap {
public:
  DenseMap() = default;
  explicit DenseMap(const Matrix &matrix);

  /// `in` and `out` must not overlap.
  void apply(const Pack *in, Pack *out) const {
    for (const Strip &strip : strips)
      strip.kernel(&entries[std::size_t(strip.first) * columns], columns, in, out + strip.first);
  }

  int rows = 0, columns = 0;

private:
  /// As many rows as have their sums in registers.
  struct Strip {
    void (*kernel)(const double *, int, const Pack *, Pack *);
    int first;
  };
  std::vector<Strip> strips;
  std::vector<double> entries; ///< in each strip, column by column
};

/// Matrices of one width, one below the other.
Matrix stacked(const std::vector<Matrix> &matrices);
Matrix first_rows(Matrix matrix, int count);

} // namespace zzheat
