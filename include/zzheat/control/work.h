#pragma once

#include <zzheat/base/record.h>

namespace zzheat {

struct Seconds {
  double mesh = 0, solve = 0, estimate = 0, output = 0;
};

struct Work {
  int steps = 0, rejected_steps = 0, solves = 0, mesh_changes = 0;
  long iterations = 0; ///< of the linear solver, in those solves

  void serialize(Record &record) {
    record("work", steps, rejected_steps, solves, mesh_changes, iterations);
  }
};

} // namespace zzheat
