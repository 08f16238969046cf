#pragma once

#include <zzheat/discrete/polynomials.h>

namespace zzheat {

/// The solutions of K v = λ M v with vᵀ M v = 1, for the matrices of a line that its mirror image
/// shares. The even modes come first, and each kind is in ascending order.
struct Modes {
  Modes(const Matrix &mass, const Matrix &stiffness);

  std::vector<double> eigenvalues;
  /// Both act on a folded line: Vᵀ on loads, and V⁻¹ = VᵀM on nodal values.
  Matrix of_load, of_field;
};

} // namespace zzheat
