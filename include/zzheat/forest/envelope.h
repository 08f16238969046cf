#pragma once

#include <vector>

namespace zzheat {

/// Cholesky's factorization of a matrix whose rows are stored from their first entry to the
/// diagonal. On a small or narrow matrix it takes a hundredth of the time in which Trilinos sets
/// itself up.
class EnvelopeSolver {
public:
  /// `first` is the first column of each row.
  explicit EnvelopeSolver(const std::vector<int> &first);
  double &operator()(int row, int column) { return entries[diagonals[row] - (row - column)]; }
  void factorize();
  void solve(std::vector<double> &values) const;

private:
  std::vector<int> first;
  std::vector<std::size_t> diagonals;
  std::vector<double> entries;
};

} // namespace zzheat
