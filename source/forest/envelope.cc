#include <zzheat/forest/envelope.h>

#include <algorithm>
#include <cmath>

namespace zzheat {

EnvelopeSolver::EnvelopeSolver(const std::vector<int> &first) : first(first) {
  std::size_t size = 0;
  for (int row = 0; row < int(first.size()); ++row)
    diagonals.push_back((size += row - first[row] + 1) - 1);
  entries.resize(size);
}

// The diagonal holds the reciprocals.
void EnvelopeSolver::factorize() {
  for (int i = 0; i < int(first.size()); ++i)
    for (int j = first[i]; j <= i; ++j) {
      const int start = std::max(first[i], first[j]);
      const double *a = &(*this)(i, start), *b = &(*this)(j, start);
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (int k = 0; k < j - start; ++k)
        sum += a[k] * b[k];
      double &entry = (*this)(i, j);
      entry = j < i ? (entry - sum) * (*this)(j, j)
                    : 1 / std::sqrt(std::max(entry - sum, 1e-14 * entry));
    }
}

void EnvelopeSolver::solve(std::vector<double> &values) const {
  for (int i = 0; i < int(first.size()); ++i) {
    const double *row = &entries[diagonals[i] - (i - first[i])];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = first[i]; j < i; ++j)
      sum += row[j - first[i]] * values[j];
    values[i] = (values[i] - sum) * entries[diagonals[i]];
  }
  for (int i = int(first.size()) - 1; i >= 0; --i) {
    const double *row = &entries[diagonals[i] - (i - first[i])];
    const double value = values[i] *= entries[diagonals[i]];
    for (int j = first[i]; j < i; ++j)
      values[j] -= row[j - first[i]] * value;
  }
}

} // namespace zzheat
