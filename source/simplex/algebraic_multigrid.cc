#include <zzheat/simplex/sparse_solver.h>

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <numeric>

namespace zzheat {
namespace {

static_assert(sizeof(HYPRE_Int) == sizeof(int),
              "zzheat needs a hypre whose local indices have 32 bits");

class BoomerAmg final : public SparseSolver {
public:
  BoomerAmg(const Communicator &comm, const SparseTerms &terms)
      : rows(terms.rows.begin(), terms.rows.begin() + terms.own_rows) {
    [[maybe_unused]] static const int started = HYPRE_Init();
    const int first = terms.first_row, last = first + terms.own_rows - 1;
    std::vector<int> counts(terms.starts.size());
    std::adjacent_difference(terms.starts.begin(), terms.starts.end(), counts.begin());
    HYPRE_IJMatrixCreate(comm.handle(), first, last, first, last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixSetRowSizes(matrix, counts.data() + 1);
    HYPRE_IJMatrixInitialize(matrix);
    const std::vector<HYPRE_BigInt> all_rows(terms.rows.begin(), terms.rows.end()),
        columns(terms.columns.begin(), terms.columns.end());
    HYPRE_IJMatrixAddToValues(matrix, int(all_rows.size()), counts.data() + 1, all_rows.data(),
                              columns.data(), terms.values.data());
    HYPRE_IJMatrixAssemble(matrix);
    for (HYPRE_IJVector *vector : {&load, &solution}) {
      HYPRE_IJVectorCreate(comm.handle(), first, last, vector);
      HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(*vector);
      HYPRE_IJVectorAssemble(*vector);
    }
    // hypre's defaults are HMIS coarsening, extended interpolation, and Gauss-Seidel forward and
    // then backward.
    HYPRE_BoomerAMGCreate(&cycle);
    HYPRE_BoomerAMGSetMaxIter(cycle, 1);
    HYPRE_BoomerAMGSetTol(cycle, 0);
    HYPRE_BoomerAMGSetStrongThreshold(cycle, 0.4);
    HYPRE_BoomerAMGSetAggNumLevels(cycle, 1); // which halves the cost, for a few more iterations
    HYPRE_BoomerAMGSetKeepTranspose(cycle, 1);
    HYPRE_BoomerAMGSetMaxRowSum(cycle, 1);
    HYPRE_BoomerAMGSetMaxCoarseSize(cycle, 30);
    HYPRE_BoomerAMGSetup(cycle, compressed(), object_of(load), object_of(solution));
  }
  BoomerAmg(const BoomerAmg &) = delete;
  BoomerAmg &operator=(const BoomerAmg &) = delete;
  ~BoomerAmg() override {
    HYPRE_BoomerAMGDestroy(cycle);
    HYPRE_IJVectorDestroy(solution);
    HYPRE_IJVectorDestroy(load);
    HYPRE_IJMatrixDestroy(matrix);
  }

  void solve(std::vector<double> &values) const override {
    HYPRE_IJVectorSetValues(load, int(rows.size()), rows.data(), values.data());
    HYPRE_ParVectorSetConstantValues(object_of(solution), 0);
    HYPRE_BoomerAMGSolve(cycle, compressed(), object_of(load), object_of(solution));
    HYPRE_IJVectorGetValues(solution, int(rows.size()), rows.data(), values.data());
  }

private:
  HYPRE_ParCSRMatrix compressed() const {
    void *object = nullptr;
    HYPRE_IJMatrixGetObject(matrix, &object);
    return static_cast<HYPRE_ParCSRMatrix>(object);
  }
  static HYPRE_ParVector object_of(HYPRE_IJVector vector) {
    void *object = nullptr;
    HYPRE_IJVectorGetObject(vector, &object);
    return static_cast<HYPRE_ParVector>(object);
  }

  std::vector<HYPRE_BigInt> rows;
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJVector load = nullptr, solution = nullptr;
  HYPRE_Solver cycle = nullptr;
};

} // namespace

std::unique_ptr<SparseSolver> algebraic_multigrid(const Communicator &comm,
                                                  const SparseTerms &matrix) {
  return std::make_unique<BoomerAmg>(comm, matrix);
}

} // namespace zzheat
