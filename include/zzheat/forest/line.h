#pragma once

#include <zzheat/forest/mesh.h>

namespace zzheat {

/// The mesh of a 1D problem, which p4est does not offer. Rank 0 holds all of it.
class Line final : public Mesh {
public:
  Line(const Problem &problem, int refinements);

  const TensorCells &cells() const override { return layout; }
  Numbering number(int degree) const override;
  std::vector<CellChange> adapt(const std::vector<int> &targets, int degree,
                                std::vector<MovingField> &fields) override;

private:
  void lay_out(const std::vector<Address> &addresses);
  /// Whether a cell ends where the next one starts.
  bool touches_next(int cell) const;
  std::vector<int> balanced(std::vector<int> targets) const;

  const Problem &problem;
  std::vector<int> roots; ///< the coarse cells from left to right
  TensorCells layout;
};

} // namespace zzheat
