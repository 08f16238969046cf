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
};

class SpaceEstimator {
public:
  SpaceEstimator(Discretization &d, EstimatorKind kind)
      : recovery(d.op, d.problem), d(d), kind(kind) {}

  SpaceErrors operator()(const Step &step, const CellNorms &norms, const Negligible &negligible);

  PatchRecovery recovery;

private:
  Discretization &d;
  EstimatorKind kind;
};

} // namespace zzheat
