#pragma once

#include <zzheat/solve/system.h>

namespace zzheat {

/// The given temperatures take the values that they have just after a time, at which they may jump.
struct SuddenChange {
  SuddenChange(const System &system, std::shared_ptr<const Field> earlier, double time);

  std::shared_ptr<const Field> before, after;
  PerCell squared; ///< the L² norm of the change, weighted by the capacity
  double heat;     ///< that it lets in
  PerFace heat_by_face;
};

} // namespace zzheat
