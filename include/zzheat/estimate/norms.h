#pragma once

#include <zzheat/discrete/discretization.h>

namespace zzheat {

/// Over each cell, the integrals of c v, of c v², and of ∇v·k∇v.
struct CellNorms {
  PerCell heat, mass, energy;
};

CellNorms norms_of_field(const Operator &op, const Field &field, double offset = 0);
CellNorms norms_of_cell_field(const Operator &op, const CellField &values);

/// The size of a temperature field. Heat and variance are measured from a reference temperature.
struct Measures {
  double heat = 0, variance = 0, energy = 0, lowest = 0, highest = 0;
  double reference = 0;
};

Measures measures_of(const Space &space, const Field &field, const CellNorms &norms);

/// The mean over the volume.
double mean_of(const Discretization &d, const Field &field);

} // namespace zzheat
