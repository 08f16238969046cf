#pragma once

#include <zzheat/estimate/norms.h>
#include <zzheat/estimate/recovery.h>
#include <zzheat/estimate/rough_data.h>

namespace zzheat {

/// What the mesh does to a step's new level. The errors are squared.
struct SpaceErrors {
  PerCell gradient; ///< ε², per time
  PerCell data;     ///< per time
  PerCell stored;   ///< half the L² error; zero in a steady case
  std::array<Obstacle, 2> obstacles;
  std::vector<double> flows; ///< into the body, for each boundary section
  PerCell stiffness;         ///< as in Recovered
  /// Of fronts and of the quadrature, which do not have the element's leading shape. They are in
  /// the estimator's norm; in the energy norm they are part of the others, and this is empty.
  PerCell shapeless = {};
  double jerk = 0; ///< as in FrontErrors
};

class SpaceEstimator {
public:
  SpaceEstimator(Discretization &d, EstimatorKind kind, NormKind norm = NormKind::energy)
      : recovery(d.op, d.problem), d(d), kind(kind), norm(norm) {}

  SpaceErrors operator()(const Step &step, const CellNorms &norms, const Negligible &negligible);

  PatchRecovery recovery;

private:
  void add_front_errors(const Step &step, SpaceErrors &errors) const;
  void add_quadrature_error(const Step &step, SpaceErrors &errors) const;

  Discretization &d;
  EstimatorKind kind;
  NormKind norm;
};

} // namespace zzheat
