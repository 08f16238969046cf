#pragma once

#include <zzheat/forest/schwarz.h>

namespace zzheat {

/// The preconditioner of discontinuous elements: Jacobi for the jumps, plus that of the continuous
/// elements for the rest.
class AuxiliarySpace {
public:
  AuxiliarySpace(const TensorSpace &space, const Problem &problem, const std::vector<Index> &fixed);

  void rebuild(const Approximation &from, Factors factors);
  void apply(const Load &load, Field &field);

private:
  void compute_diagonal(const Approximation &from, Factors factors);

  const TensorSpace &space;
  const Problem &problem;
  const std::vector<Index> &fixed;
  TensorSpace continuous;
  Operator::Ptr continuous_op;
  Schwarz inner;
  std::vector<double> inverse_diagonal;
};

} // namespace zzheat
