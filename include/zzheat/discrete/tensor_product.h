#pragma once

#include <zzheat/discrete/lines.h>
#include <zzheat/discrete/polynomials.h>

namespace zzheat {

/// A case's elements have up to degree 6, and those that give its quantities their bars two more.
inline constexpr int max_degree = 8;
inline constexpr int max_points = max_degree + 3; ///< in one direction

/// Room for a value at every node or point of a batch. The first direction runs fastest.
using Values = std::array<Pack, power(max_points, 3)>;

/// The Kronecker product of one matrix for each direction.
class TensorProduct {
public:
  explicit TensorProduct(const std::vector<Matrix> &factors);
  TensorProduct(int dim, const Matrix &factor) : TensorProduct(std::vector<Matrix>(dim, factor)) {}

  /// `in` and `out` must not overlap.
  void apply(const Pack *in, Pack *out) const;

private:
  using Kernel = void (*)(const double *, int, int, const Pack *, Pack *);
  struct Stage {
    Kernel kernel;
    std::vector<double> matrix;
    int before, after;
  };
  std::vector<Stage> stages;
  int size = 1;
};

/// Calls `task` with the dimension and the nodes in one direction as compile-time constants.
template <int n = 2, typename Task> void with_shape(int dim, int degree, Task &&task) {
  if constexpr (n <= max_degree + 1) {
    if (degree + 1 != n)
      with_shape<n + 1>(dim, degree, task);
    else if (dim == 1)
      task(std::integral_constant<int, 1>(), std::integral_constant<int, n>());
    else if (dim == 2)
      task(std::integral_constant<int, 2>(), std::integral_constant<int, n>());
    else
      task(std::integral_constant<int, 3>(), std::integral_constant<int, n>());
  }
}

} // namespace zzheat
