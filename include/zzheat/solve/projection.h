#pragma once

#include <zzheat/solve/discretization.h>

namespace zzheat {

/// The continuous field that takes at each node the value of one of its cells.
Vector nodal_field(const Space &space, const CellField &values);

/// The projection onto the continuous space in the product weighted by the capacity.
class Projector {
public:
  explicit Projector(const Discretization &d) : op(d.op), solver(d.op, d.problem, d.mesh, {}) {}

  /// `reduction` is that of the nodal field's distance from the projection.
  Vector operator()(const CellField &values, double reduction);

private:
  const Operator &op;
  Solver solver;
};

/// The initial temperature projected cell by cell, and the mean square of what that misses.
struct InitialValues {
  explicit InitialValues(Discretization &d);

  CellField values;
  PerCell remainder;
};

} // namespace zzheat
