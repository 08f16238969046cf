#include <zzheat/simplex/sparse_solver.h>

#include <algorithm>
#include <cholmod.h>

namespace zzheat {
namespace {

class Cholmod final : public SparseSolver {
public:
  Cholmod() {
    cholmod_start(&common);
    common.supernodal =
        CHOLMOD_SIMPLICIAL; // the factors are small, and the BLAS may be slow or threaded
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_AMD;
    common.print = 0;
  }
  Cholmod(const Cholmod &) = delete;
  Cholmod &operator=(const Cholmod &) = delete;
  ~Cholmod() override {
    for (cholmod_dense *&vector : work)
      cholmod_free_dense(&vector, &common);
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
  }

  bool factorize(const SparseTerms &terms, double most_operations) {
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = terms.own_rows;
    matrix.nzmax = terms.values.size();
    matrix.p = const_cast<int *>(terms.starts.data());
    matrix.i = const_cast<int *>(terms.columns.data());
    matrix.x = const_cast<double *>(terms.values.data());
    matrix.stype = matrix.packed = 1;
    matrix.xtype = CHOLMOD_REAL;
    factor = cholmod_analyze(&matrix, &common);
    if (factor == nullptr || common.fl > most_operations)
      return false;

    return cholmod_factorize(&matrix, factor, &common) != 0 && common.status == CHOLMOD_OK;
  }

  void solve(std::vector<double> &values) const override {
    cholmod_dense load{values.size(), 1,       values.size(), values.size(),
                       values.data(), nullptr, CHOLMOD_REAL,  CHOLMOD_DOUBLE};
    auto &[solution, first, second] = work;
    if (cholmod_solve2(CHOLMOD_A, factor, &load, nullptr, &solution, nullptr, &first, &second,
                       &common) == 0)
      throw std::bad_alloc();
    std::copy_n(static_cast<const double *>(solution->x), values.size(), values.begin());
  }

private:
  mutable cholmod_common common{};
  cholmod_factor *factor = nullptr;
  mutable std::array<cholmod_dense *, 3> work{};
};

} // namespace

std::unique_ptr<SparseSolver> factorized(const SparseTerms &matrix, double most_operations) {
  auto solver = std::make_unique<Cholmod>();
  return solver->factorize(matrix, most_operations) ? std::move(solver) : nullptr;
}

} // namespace zzheat
