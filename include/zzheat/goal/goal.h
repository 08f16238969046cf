#pragma once

#include <zzheat/estimate/attempt.h>
#include <zzheat/estimate/true_error.h>
#include <zzheat/goal/allowance.h>
#include <zzheat/goal/shortfalls.h>

namespace zzheat {

/// How the squared errors of the cells make that of the body.
enum class Combination { sum, largest };

inline double combined(const Communicator &comm, Combination combination, const PerCell &errors) {
  return combination == Combination::sum ? comm.total(errors) : comm.largest(errors);
}

/// An attempt as a goal sees it.
struct Assessment {
  CellErrors cells;
  std::array<JumpError, 2> jumps;
  Allowance allowance;
  StepQuality quality;
  PerCell left_by_degree =
      {}; ///< the part of each cell's error that one degree more would leave, if that is known
};

/// What the user wants small. A goal weighs the indicators, accumulates them over the run, and
/// gives allowances; the controls compare the two, and never know what they mean. All errors are
/// squared.
class Goal {
public:
  /// That of the norm. Where only quantities steer, it serves to plan the run in degrees.
  static std::unique_ptr<Goal> create(const Case &settings, const Problem &problem,
                                      const Plan &plan);
  virtual ~Goal() = default;

  struct Traits {
    Combination combination = Combination::sum; ///< `largest` bounds the error at each point
    bool feels_temperatures = false; ///< and not only their energy, so estimates must be finer
    bool thins_tables = true;
    int extra_order = 0; ///< of its error in h, beyond the degree
    Watch watch = Watch::step_ends;
    bool needs_old_errors = true; ///< those of the steps carried along, and how fast they grow
  };
  const Traits traits;

  // Its norm.
  virtual std::vector<std::string> warnings() const { return {}; }
  /// The solution's squared norm, from one long step that has this one in the energy norm.
  /// `is_concentrated` if that step has the strongest data throughout.
  virtual double forecast(const System &system, const Field &field, double mean, double in_energy,
                          bool is_concentrated) const = 0;
  /// Not squared: of one degree throughout a body, and of the true error.
  virtual double of_one_degree(const Operator &op) const = 0;
  virtual double true_error(const TrueErrors &errors) const = 0;

  // Weighing.
  virtual void enter_mesh(System & /*system*/) {}
  /// Returns the errors to refine for, against Allowance::start. A new mesh repeats the call.
  virtual PerCell weigh_start(const System &system, const SegmentStart &start) = 0;
  virtual Assessment weigh(System &system, const Attempt &attempt) = 0;
  /// What a coarsening loss would take of the allowance of such a step.
  virtual PerCell weigh_loss(const Operator &op, const CellNorms &loss, const Span &span,
                             const Allowance &allowance) const = 0;
  /// Turns the ε² of a later time into errors of the elements.
  virtual PerCell weigh_foreseen(const Operator & /*op*/, PerCell energies, double /*time*/) const {
    return energies;
  }
  /// Around a change of the mesh in time. A change that is booked again takes the first one's
  /// place.
  virtual void before_change(const System &system, const Field &newest) = 0;
  virtual void book_change(const MeshChange &change) = 0;

  // Allowing.
  /// Before the solve.
  virtual Allowance expected(double from, double to) const = 0;
  virtual Negligible negligible() const { return {}; }
  /// For the solver. Errors of the steps cost `amplification` times their size.
  virtual Stop stop_for(const Span &span, const Allowance &allowance,
                        double amplification) const = 0;
  /// The first step of a segment, if it knows a better one than this.
  virtual double first_step(double proposal, bool is_near_limit) = 0;

  // Accumulating.
  /// Of the attempt that was weighed last.
  virtual Indicated accept(const System &system, const Attempt &attempt, Limited limited,
                           Shortfalls &shortfalls) = 0;
  virtual Standing standing() const = 0;
  /// At the end of a pass in which a quantity was not vouched for: puts what it has learnt into the
  /// plan. It returns the reason, or nothing if another pass would be no better.
  virtual std::optional<std::string> correct(Plan & /*plan*/) const { return {}; }
  virtual void serialize(CellStore &store) = 0;

protected:
  explicit Goal(Traits traits) : traits(traits) {}
};

/// What double precision leaves uncertain of temperatures with these extremes.
inline double rounding_of(const Measures &measures) {
  return 3e-14 * std::max(measures.highest, -measures.lowest);
}

} // namespace zzheat
