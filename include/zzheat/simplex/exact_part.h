#pragma once

#include <zzheat/simplex/simplex_operator.h>
#include <zzheat/simplex/sparse_solver.h>

namespace zzheat {

/// Solves on the nodes of some of this rank's cells by Cholesky's factorization. The other cells at
/// those nodes count by their diagonals.
class ExactPart {
public:
  /// The matrix is the cells' `masses` and the stiffness times its factor. Its `diagonal` is
  /// assembled, and infinite at the fixed nodes. Null if the factors would take more operations
  /// than this.
  static std::unique_ptr<ExactPart> create(const SimplexOperator &op, const PerCell &masses,
                                           double stiffness_factor, const Load &diagonal,
                                           const std::vector<bool> &is_chosen,
                                           double most_operations);

  /// The load has its ghosts, and the field is not assembled.
  void add(const Load &load, Field &field) const;

private:
  std::vector<Index> nodes;
  std::unique_ptr<SparseSolver> solver;
};

} // namespace zzheat
