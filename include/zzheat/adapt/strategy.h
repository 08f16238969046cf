#pragma once

#include <zzheat/adapt/computation.h>
#include <zzheat/adapt/limits.h>
#include <zzheat/adapt/marking.h>

namespace zzheat {

/// The mesh's squared errors in units of what a step allows. Cells that cannot be refined are
/// apart.
struct Pressure {
  Pressure(const Cells &mesh, const SpaceErrors &errors, double duration,
           const Allowance &allowance, const Limits &limits, bool by_maximum = false);

  std::vector<int> headroom;
  PerCell cells, stuck_cells;
  double total = 0, stuck = 0;
  double lasting = 0; ///< the part of `total` that a later mesh cannot make up for
};

/// The step for which a mesh is being chosen.
struct Situation {
  Span span;
  Allowance allowance;
  Negligible negligible;
  double typical_step; ///< of those to come
  Allowance typical;   ///< for such a step
  double segment_end;
};

/// Decides when and how the mesh changes.
class Strategy {
public:
  static std::unique_ptr<Strategy> create(const Case &settings, Computation &computation,
                                          Limits &limits);

  Strategy(Computation &computation, Limits &limits) : computation(computation), limits(limits) {}
  Strategy(const Strategy &) = delete;
  Strategy &operator=(const Strategy &) = delete;
  virtual ~Strategy() = default;

  /// Refines once for the error of the initial value or of a jump; false if there is no need.
  virtual bool refine_for_opening(const Allowance &allowance);
  /// Before the first step of a segment.
  virtual void prepare_opening(const Situation & /*situation*/) {}
  /// Before a step within a segment, with the step before it.
  virtual void prepare(const Attempt &last, const Situation &situation) = 0;
  /// Whether the mesh is judged before the step's length.
  virtual bool goes_first(const Pressure &pressure, double time_error) const {
    return pressure.total > time_error;
  }
  /// True if it changed the mesh, so that the step must be solved again.
  virtual bool improve(const Attempt &attempt, const Pressure &pressure,
                       const Situation &situation) = 0;

  /// Whether it accepts a mesh whatever its errors.
  virtual bool is_unchecked() const { return false; }

  virtual void carry(Record &record) { record("strategy", is_cramped); }

  /// Whether the last decision had to leave errors that are too large.
  bool is_cramped = false;

protected:
  const Space &space() const { return computation.discretization().space; }
  bool by_maximum() const {
    return computation.tracker && computation.tracker->norm().kind == NormKind::maximum;
  }
  double combined(const PerCell &errors) const {
    return by_maximum() ? space().comm.largest(errors) : space().comm.total(errors);
  }
  virtual Marks opening_marks(const PerCell &errors, const std::vector<int> &headroom) const;
  /// Changes the mesh if the marks do; blames the limit on the unknowns if that was in the way.
  bool apply(const Marks &marks, const PerCell &errors);

  Computation &computation;
  Limits &limits;
};

std::unique_ptr<Strategy> make_automatic_strategy(Computation &computation, Limits &limits);
std::unique_ptr<Strategy> make_published_strategy(const SpaceSettings &settings,
                                                  Computation &computation, Limits &limits);

} // namespace zzheat
