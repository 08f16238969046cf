#pragma once

#include <zzheat/base/communicator.h>

#include <functional>
#include <memory>
#include <vector>

namespace zzheat {

/// This rank's terms of a symmetric, positive definite matrix, in compressed rows. Its own rows
/// come first and are consecutive; the others are added to their owners'.
struct SparseTerms {
  int first_row = 0, own_rows = 0;
  std::vector<int> rows, starts{0}, columns; ///< rows and columns by their global numbers
  std::vector<double> values;
};

/// Inverts a matrix exactly or roughly, by a fixed symmetric map.
class SparseSolver {
public:
  virtual ~SparseSolver() = default;
  /// From the load to the solution, in this rank's own rows.
  virtual void solve(std::vector<double> &values) const = 0;
};

/// CHOLMOD's factorization, on one rank. It needs no entry to the right of the diagonal. Null if it
/// would take more operations than this.
std::unique_ptr<SparseSolver> factorized(const SparseTerms &matrix, double most_operations);
/// Every rank factorizes the whole of a small matrix, so that a solve takes one message.
std::unique_ptr<SparseSolver> factorized_by_all(const Communicator &comm, const SparseTerms &matrix,
                                                double most_operations);
/// One cycle of hypre's BoomerAMG.
std::unique_ptr<SparseSolver> algebraic_multigrid(const Communicator &comm,
                                                  const SparseTerms &matrix);

} // namespace zzheat
