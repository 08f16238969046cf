#pragma once

#include <zzheat/simulation/summary.h>

namespace zzheat {

struct Study {
  int runs = 0;
  double step_order = 1; ///< each run divides the step by 2 to this power
};

/// Solves a case on uniform meshes and steps, halving h from run to run, and writes study.csv.
/// It stops at a run that fails. Throws InputError.
std::vector<Summary> run_study(const Communicator &comm, const std::string &path,
                               const std::vector<std::string> &overrides, const Study &study);

} // namespace zzheat
