#pragma once

#include <zzheat/control/discrete_march.h>
#include <zzheat/control/schedule.h>
#include <zzheat/control/strategy.h>

namespace zzheat {

/// Where the data are constant, one relaxation on one mesh covers a whole segment. Its steps take
/// no solve, and only say when the errors are estimated and the results recorded.
class RelaxationLoop final : public DiscreteMarch {
public:
  /// Whether the case is linear with data that are constant between their jumps, asks only for
  /// temperatures at given times, and leaves the steps to the program.
  static bool suits(const Case &settings, const Problem &problem);

  /// `trusts_stored` says that the relaxation of a checkpoint was made for this case.
  RelaxationLoop(const Setting &setting, bool trusts_stored);

  StepReport advance() override;
  void serialize(Snapshot &snapshot) override;

private:
  double accuracy_on(const Space &space) const;

  Span span_after(double from) const;
  void open_segment();
  /// False if the mesh serves the whole relaxation, or cannot be improved.
  bool refines(int pass);

  TransientSolution transient;
  Schedule schedule;
  std::unique_ptr<Strategy> strategy; ///< for the start
  std::vector<double> outputs, ages;  ///< the second as in Relaxation
  double accuracy;
  bool trusts_stored, is_first_pass;
  std::shared_ptr<Relaxation> relaxation;
  double last_ratio = 0;  ///< of the last mesh
  double worst_ratio = 0; ///< of this segment, at the times that hold
};

} // namespace zzheat
