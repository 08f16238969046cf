#pragma once

#include <zzheat/control/limits.h>
#include <zzheat/control/solution.h>

namespace zzheat {

/// Decides how the mesh of a steady case changes.
class SteadyStrategy {
public:
  /// The one that marks and refines, or raises the degree.
  static std::unique_ptr<SteadyStrategy> create(const Case &settings, Solution &solution,
                                                Limits &limits);
  virtual ~SteadyStrategy() = default;

  /// True if it changed the mesh, so that the case must be solved again.
  virtual bool improve(const Step &step, const Judged &judged) = 0;
};

} // namespace zzheat
