#pragma once

#include <zzheat/control/limits.h>
#include <zzheat/control/transient_solution.h>

namespace zzheat {

/// The step for which a mesh is being chosen.
struct PlannedStep {
  Span span;
  Allowance allowance;
  Negligible negligible;
  double typical_step; ///< of those to come
  Allowance typical;   ///< for such a step
  double segment_end;
};

/// Decides when and how the mesh of a transient case changes.
class Strategy {
public:
  static std::unique_ptr<Strategy> create(const Case &settings, TransientSolution &solution,
                                          Limits &limits);
  Strategy(TransientSolution &solution, Limits &limits) : solution(solution), limits(limits) {}
  Strategy(const Strategy &) = delete;
  Strategy &operator=(const Strategy &) = delete;
  virtual ~Strategy() = default;

  /// Refines once for the error of the initial value or of a jump; false if there is no need.
  virtual bool refine_for_start(const Allowance &allowance);
  /// Before the first step of a segment.
  virtual void prepare_start(const PlannedStep & /*planned*/) {}
  /// Before a step within a segment, with the errors of the step before it.
  virtual void prepare(const CellErrors & /*last*/, const PlannedStep & /*planned*/) {}
  /// Whether the mesh is judged before the step's length.
  virtual bool goes_first(const ErrorRatios &ratios, double time_error) const {
    return ratios.total > time_error;
  }
  /// True if it changed the mesh, so that the step must be solved again.
  virtual bool improve(const Step & /*step*/, const ErrorRatios & /*ratios*/,
                       const PlannedStep & /*planned*/) {
    return false;
  }
  /// Whether it accepts a mesh whatever its errors.
  virtual bool is_unchecked() const { return false; }
  virtual void serialize(Record & /*record*/) {}

protected:
  const Discretization &d() const { return solution.system->d; }
  const Operator &op() const { return *solution.system->op; }
  Combination combination() const { return solution.goal.traits.combination; }
  double combine(const PerCell &errors) const { return combined(d().comm, combination(), errors); }
  /// For errors of the start, in units of their allowance.
  virtual Marks start_marks(const PerCell &errors, const std::vector<int> &headroom) const;
  /// Changes the mesh if the limits admit the marks.
  bool apply(const Marks &marks, const PerCell &errors);

  TransientSolution &solution;
  Limits &limits;
};

std::unique_ptr<Strategy> make_automatic_strategy(TransientSolution &solution, Limits &limits);
std::unique_ptr<Strategy> make_published_strategy(const SpaceSettings &settings,
                                                  TransientSolution &solution, Limits &limits);

} // namespace zzheat
