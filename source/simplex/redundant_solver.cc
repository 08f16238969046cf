#include <zzheat/base/exchange.h>
#include <zzheat/simplex/sparse_solver.h>

#include <algorithm>
#include <numeric>
#include <tuple>

namespace zzheat {
namespace {

struct Entry {
  int row, column;
  double value;
};

/// Those of all ranks, in the order of the ranks, and none to the right of the diagonal.
std::vector<Entry> all_entries(const Communicator &comm, const SparseTerms &terms) {
  std::vector<Entry> own;
  for (std::size_t r = 0; r < terms.rows.size(); ++r)
    for (int i = terms.starts[r]; i < terms.starts[r + 1]; ++i)
      if (terms.columns[i] <= terms.rows[r])
        own.push_back({terms.rows[r], terms.columns[i], terms.values[i]});
  const std::vector<int> bytes = gather(comm, int(own.size() * sizeof(Entry)));
  std::vector<int> offsets(bytes.size() + 1);
  std::partial_sum(bytes.begin(), bytes.end(), offsets.begin() + 1);
  std::vector<Entry> all(offsets.back() / sizeof(Entry));
  MPI_Allgatherv(own.data(), bytes[comm.rank()], MPI_BYTE, all.data(), bytes.data(), offsets.data(),
                 MPI_BYTE, comm.handle());
  return all;
}

SparseTerms whole_matrix(const Communicator &comm, const SparseTerms &terms) {
  std::vector<Entry> entries = all_entries(comm, terms);
  const auto precedes = [](const Entry &a, const Entry &b) {
    return std::tie(a.row, a.column) < std::tie(b.row, b.column);
  };
  std::stable_sort(entries.begin(), entries.end(), precedes);
  SparseTerms whole;
  whole.own_rows = int(comm.sum(terms.own_rows));
  whole.starts.resize(whole.own_rows + 1);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (i == 0 || precedes(entries[i - 1], entries[i])) {
      whole.columns.push_back(entries[i].column);
      whole.values.push_back(0);
      ++whole.starts[entries[i].row + 1];
    }
    whole.values.back() += entries[i].value;
  }
  std::partial_sum(whole.starts.begin(), whole.starts.end(), whole.starts.begin());
  return whole;
}

class RedundantSolver final : public SparseSolver {
public:
  RedundantSolver(const Communicator &comm, std::unique_ptr<SparseSolver> whole, int first_row,
                  int rows)
      : comm(comm), whole(std::move(whole)), first_row(first_row), rows(rows) {}

  void solve(std::vector<double> &values) const override {
    std::vector<double> all(rows);
    std::copy(values.begin(), values.end(), all.begin() + first_row);
    comm.sum_in_place(all.data(), all.size());
    whole->solve(all);
    std::copy_n(all.begin() + first_row, values.size(), values.begin());
  }

private:
  const Communicator &comm;
  std::unique_ptr<SparseSolver> whole;
  int first_row, rows;
};

} // namespace

std::unique_ptr<SparseSolver> factorized_by_all(const Communicator &comm, const SparseTerms &matrix,
                                                double most_operations) {
  if (comm.size() == 1)
    return factorized(matrix, most_operations);
  const SparseTerms whole = whole_matrix(comm, matrix);
  std::unique_ptr<SparseSolver> solver = factorized(whole, most_operations);
  if (comm.any(!solver))
    return nullptr;
  return std::make_unique<RedundantSolver>(comm, std::move(solver), matrix.first_row,
                                           whole.own_rows);
}

} // namespace zzheat
