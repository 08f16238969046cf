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

/// Those values as a field, which has the enthalpy of the initial temperature.
struct InitialField {
  Field field;
  PerCell error; ///< half its square in L², weighted by the capacity
};
InitialField initial_field(System &system);

} // namespace zzheat
