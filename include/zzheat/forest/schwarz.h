#pragma once

#include <zzheat/discrete/cell_preconditioner.h>
#include <zzheat/discrete/given_temperatures.h>
#include <zzheat/discrete/thin_cells.h>
#include <zzheat/forest/multigrid.h>
#include <zzheat/forest/tensor_operator.h>

namespace zzheat {

class AuxiliarySpace;

/// Two-level additive Schwarz. Each cell solves a separable model of its own rows by fast
/// diagonalization. Where heat crosses a cell within a step, multigrid on degree 1 is added.
class Schwarz final : public CellPreconditioner {
public:
  Schwarz(const TensorSpace &space, const Problem &problem, std::vector<Index> fixed_nodes)
      : space(space), problem(problem), fixed(std::move(fixed_nodes)), thin_cells(space, fixed) {}

  void apply(Load &load, Field &field) override;

private:
  struct Coarse {
    Coarse(const Problem &problem, const TensorSpace &fine, double time)
        : space(fine.mesh, 1, fine.continuity),
          op(std::make_shared<TensorOperator>(space, problem, time)),
          given(given_temperatures(space, problem)) {}
    TensorSpace space;
    Operator::Ptr op;
    GivenTemperatures given;
  };

  void build(bool is_stiff) override;
  Approximation on_coarse_space(const Approximation &fine);
  ExactPart *choose_thin_cells();
  /// It also factorizes the exact part.
  void compute_weights();
  void mark_ownership();
  template <int dim, int n> void apply_on_cells(const Load &load, Field &field);

  const TensorSpace &space;
  const Problem &problem;
  const std::vector<Index> fixed;

  // For each node of each batch. Single precision saves memory traffic, and a weight is negative
  // where another cell passes the node to and from the coarse space.
  using Weights = float __attribute__((vector_size(lanes * sizeof(float))));
  std::vector<Weights> weights;
  std::shared_ptr<AuxiliarySpace> auxiliary; ///< does all the work for discontinuous elements
  ThinCells thin_cells;
  ExactPart *exact = nullptr;
  std::optional<Coarse> coarse;
  std::optional<Multigrid> multigrid;
  Load coarse_load;
  Field coarse_field;
};

} // namespace zzheat
