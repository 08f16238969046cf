#pragma once

#include <zzheat/quantity/trajectory.h>

namespace zzheat {

/// The signals of one solution: the quantities that its formulas use, and its switches. It takes
/// the steps of that solution, which are ordinary ones if the case has no signal.
class Feedback {
public:
  Feedback(const Problem &problem, const std::vector<Quantity> &quantities);
  Feedback(const Feedback &) = delete;
  Feedback &operator=(const Feedback &) = delete;

  /// Lets the formulas read this solution's signals.
  void engage() const { engage(courses); }
  void leave_mesh();

  /// The steady solution for the data just before the start.
  Step steady_start(System &system, const Negligible &negligible);
  /// Reads the initial field, and trips the switches that are due.
  void begin(System &system, const std::shared_ptr<const Field> &field);
  /// After a sudden change, with which the flows may jump.
  void open_segment(System &system, const SuddenChange &change, double time);
  /// A step in which each quantity has the value that it gives. It ends early where a switch trips.
  /// `opening` is the change at its start, if that begins a segment. Throws NoConvergence.
  Step take_step(System &system, const Reconstruction &past, Span span, int order,
                 const Negligible &negligible, const Stop &stop, const SuddenChange *opening,
                 const Field *guess = nullptr);
  /// Whether a switch trips at the end of the last step that was taken.
  bool trips() const { return !tripping.empty(); }
  /// Of the last step that was taken. Throws RunError if a switch chatters.
  void accept();

  void serialize(Record &record, const std::string &name);

private:
  using Numbers = std::vector<double>;

  void engage(const std::vector<Course> &theirs) const;
  void enter_mesh(const Discretization &d);
  double input(std::size_t s, double time) const { return functionals[s]->value(trial->at(time)); }
  /// Not negative once a switch is due.
  double excess(std::size_t s, double value) const;
  /// Finds the newest values of the trial courses that the state, which they lead to, gives back.
  void close_loops(const Space &space, const std::function<State()> &evaluate);
  void extend_courses(const Span &span, int order, bool opens);
  /// When a switch is due within the step, or if `looks_on` just after it; else infinity.
  double trip_time(std::size_t s, const Span &span, bool looks_on) const;
  void trip(std::size_t s, double time);

  const Problem &problem;
  std::vector<Quantity> inputs;   ///< one for each sensor
  std::vector<std::size_t> loops; ///< the sensors that are no switches
  Functionals functionals;
  std::vector<Course> courses, trial_courses;
  std::optional<Trajectory> accepted, trial;
  std::vector<std::size_t> tripping;
  double trial_end = 0;
  bool is_hasty = false; ///< the last step tripped as soon as it could
  int hasty_trips = 0;   ///< in a row
  Numbers slopes;        ///< by rows, of the misfits by the loops' values; from the last step
};

} // namespace zzheat
