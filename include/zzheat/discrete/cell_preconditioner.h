#pragma once

#include <zzheat/discrete/operator.h>

namespace zzheat {

/// A preconditioner that models each cell by its mass and its stiffness in each direction, and is
/// kept until one of these has drifted.
class CellPreconditioner : public Preconditioner {
public:
  void prepare(const std::shared_ptr<const Approximation> &now, Factors factors) final;
  void rebuild(const std::shared_ptr<const Approximation> &now, Factors factors);

protected:
  /// `is_stiff` says that heat crosses some cell within a step.
  virtual void build(bool is_stiff) = 0;

  /// The first of the terms, for each cell.
  PerCell masses() const;

  bool watches_flow = false;
  double tolerated_drift = 0; ///< `build` raises it if that is dear, and iterations are few
  std::vector<std::array<Pack, 4>> terms; ///< of each batch: the mass, and each stiffness

private:
  double drift(const Approximation &now, Factors factors) const;
};

} // namespace zzheat
