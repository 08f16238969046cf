#pragma once

#include <zzheat/discrete/cell_preconditioner.h>
#include <zzheat/discrete/thin_cells.h>
#include <zzheat/simplex/simplex_operator.h>
#include <zzheat/simplex/vertex_correction.h>

namespace zzheat {

/// Two-level additive Schwarz. Each cell solves the rows that its nodes would have in a mesh of
/// regular simplices, scaled to the true diagonal. Where heat crosses a cell within a step, the
/// linear elements are added.
class SimplexSchwarz final : public CellPreconditioner {
public:
  SimplexSchwarz(const SimplexSpace &space, std::vector<Index> fixed_nodes)
      : space(space), fixed(std::move(fixed_nodes)), thin_cells(space, fixed) {}

  void apply(Load &load, Field &field) override;

private:
  void build(bool is_stiff) override;
  /// The diagonal of the cells' matrices, and that with the convection; both with their ghosts.
  /// It adds that of the cells outside the exact part to `rest`.
  std::array<Load, 2> start_weights(const SimplexOperator &op, Load &rest);
  void finish_weights(const std::array<Load, 2> &diagonals);
  /// Whether heat crosses a good part of the cells that are not factorized within a step.
  bool reaches_far() const;
  void choose_thin_cells(const SimplexOperator &op);
  void factorize(const SimplexOperator &op, Load rest);
  void add_models(const Load &load, Field &field) const;

  const SimplexSpace &space;
  const std::vector<Index> fixed;
  using Weights = float __attribute__((vector_size(lanes * sizeof(float))));
  std::vector<Weights>
      weights; ///< for each node of each batch; single precision saves memory traffic
  std::optional<VertexCorrection> coarse;
  ThinCells thin_cells;
  ExactPart *exact = nullptr;
};

} // namespace zzheat
