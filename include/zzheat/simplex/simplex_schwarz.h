#pragma once

#include <zzheat/discrete/cell_preconditioner.h>
#include <zzheat/simplex/exact_part.h>
#include <zzheat/simplex/vertex_correction.h>

namespace zzheat {

/// Two-level additive Schwarz. Each cell solves the rows that its nodes would have in a mesh of
/// regular simplices, scaled to the true diagonal. Where heat crosses a cell within a step, the
/// linear elements are added.
class SimplexSchwarz final : public CellPreconditioner {
public:
  SimplexSchwarz(const SimplexSpace &space, std::vector<Index> fixed_nodes)
      : space(space), fixed(std::move(fixed_nodes)) {}

  void apply(Load &load, Field &field) override;

private:
  void build(bool is_stiff) override;
  /// The diagonal of the cells' matrices, and that with the convection; both with their ghosts.
  std::array<Load, 2> start_weights(const SimplexOperator &op);
  void finish_weights(const std::array<Load, 2> &diagonals, const std::vector<bool> &is_exact);
  std::vector<bool> solve_some_exactly(const SimplexOperator &op, const PerCell &masses,
                                       const Load &diagonal);
  void add_models(const Load &load, Field &field) const;

  const SimplexSpace &space;
  const std::vector<Index> fixed;
  using Weights = float __attribute__((vector_size(lanes * sizeof(float))));
  std::vector<Weights>
      weights; ///< for each node of each batch; single precision saves memory traffic
  std::optional<VertexCorrection> coarse;
  std::unique_ptr<ExactPart> exact;
};

} // namespace zzheat
