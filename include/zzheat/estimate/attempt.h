#pragma once

#include <zzheat/estimate/space_indicators.h>
#include <zzheat/estimate/spectrum.h>
#include <zzheat/estimate/sudden_change.h>
#include <zzheat/estimate/time_indicators.h>

namespace zzheat {

/// A step that has been solved and measured, and may still be rejected. Nothing in it depends on
/// the goal.
struct Attempt {
  Step step;
  Measures measures;
  SpaceIndicators space;
  TimeIndicators time = {}; ///< zero in a steady case, as the growth is
  Growth growth = {};
  std::shared_ptr<const SuddenChange> opening = {}; ///< if it is the first step of a segment
  std::vector<double> mean_flows = {};              ///< over an exponential step
};

/// What the first step starts from, and the first after a time at which the data may jump.
struct SegmentStart {
  Reconstruction past; ///< one level, with the new given temperatures
  PerCell error; ///< half the squared L² distance from the true start, weighted by the capacity
  Measures measures;
  std::shared_ptr<const SuddenChange> change;
};

/// Squared norms of what a change of the mesh took from the newest level.
struct Loss {
  double mass = 0;   ///< the L² norm, weighted by the capacity
  double dual = 0;   ///< a bound on the dual norm of the part that the new mesh cannot hold
  double energy = 0; ///< in the coarsened cells

  /// What it adds to a step's error in the energy norm: with the paper's indicators τγ².
  double error(double step, TimeIndicatorKind kind) const {
    return kind == TimeIndicatorKind::residual ? mass / 2 + energy * step / 3 : dual / step;
  }
};

struct MeshChange {
  Loss loss;
  std::vector<CellChange> changes; ///< of the old cells
  Field defect = {};               ///< the projection less the interpolant; empty under projection
  std::array<PerCell, 3> by_cell = {}; ///< only from an OldMesh: the three norms on the new cells
};

} // namespace zzheat
