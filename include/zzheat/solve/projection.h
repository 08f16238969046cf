#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

/// The projection onto the continuous space in the product weighted by the capacity.
class Projector {
public:
  explicit Projector(const System &system)
      : weights(std::make_shared<Linearization>(system.d, system.op)), solver(system.d, {}) {}

  /// `reduction` is that of the nodal field's distance from the projection.
  Field operator()(const CellField &values, double reduction);

private:
  Linearization::Ptr weights;
  LinearSolver solver;
};

/// The initial temperature projected cell by cell, and the mean square of what that misses.
struct InitialValues {
  explicit InitialValues(const Discretization &d);

  CellField values;
  PerCell remainder;
};

} // namespace zzheat
