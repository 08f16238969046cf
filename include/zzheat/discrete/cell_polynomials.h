#pragma once

#include <zzheat/discrete/cells.h>

namespace zzheat {

/// A field within the cells, or on the faces, of one batch: also between its nodes.
class CellPolynomials {
public:
  virtual ~CellPolynomials() = default;

  /// Takes the batch that the other methods refer to, and returns bounds on the field.
  virtual Interval take(const Batch &batch, const Pack *nodal) = 0;
  struct Summit {
    double value;
    Point place;
  };
  virtual Summit highest(int lane) = 0;
  /// The volume, or area, in which the field exceeds a level. Its rule is finer at a higher degree.
  virtual double measure_above(int lane, double level) = 0;
};

} // namespace zzheat
