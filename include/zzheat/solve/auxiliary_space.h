#pragma once

#include <zzheat/solve/preconditioner.h>

namespace zzheat {

/// The preconditioner of discontinuous elements: Jacobi for the jumps, plus that of the continuous
/// elements for the rest.
class AuxiliarySpace {
public:
  AuxiliarySpace(const Operator &op, const Problem &problem, const Mesh &mesh,
                 const std::vector<Index> &fixed);

  void rebuild(Factors factors);
  void apply(const Vector &load, Vector &field);

private:
  void compute_diagonal(Factors factors);

  const Operator &op;
  const std::vector<Index> &fixed;
  Space continuous;
  Operator continuous_op;
  GivenTemperatures given;
  Preconditioner inner;
  Vector inverse_diagonal;
};

} // namespace zzheat
