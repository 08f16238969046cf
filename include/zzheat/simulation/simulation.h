#pragma once

#include <zzheat/base/stopwatch.h>
#include <zzheat/control/march.h>
#include <zzheat/control/ripples.h>
#include <zzheat/control/table_thinning.h>
#include <zzheat/estimate/flow_history.h>
#include <zzheat/simulation/summary.h>

namespace zzheat {

class Follower;
class Goal;
class Meshing;
class QuantityMeter;
class Simulation;

/// Follows a simulation. Each call comes on all its ranks.
class Observer {
public:
  virtual ~Observer() = default;

  /// Before the first step, and whenever the run starts again. `saved` is what it resumes from, or
  /// null.
  virtual void start(Simulation & /*simulation*/, Record * /*saved*/) {}
  /// After each accepted step.
  virtual void record(Simulation & /*simulation*/, const StepReport & /*step*/) {}
  /// Whether it wants a steady solve that falls short of the tolerance. It then gets that as a
  /// draft, and a new `start` before anything else.
  virtual bool wants_draft(double /*excess*/) { return false; }
  virtual void record_draft(Simulation & /*simulation*/, const StepReport & /*draft*/) {}
  /// A line for the user.
  virtual void note(const std::string & /*text*/) {}
};

/// One case on the ranks of one communicator. It writes no file and prints nothing, and shares no
/// state with any other. MPI must have been started. All methods that are not const are collective.
class Simulation final : private DraftKeeper {
public:
  /// Throws InputError.
  Simulation(Case its_settings, const Communicator &comm);
  Simulation(const Simulation &) = delete;
  Simulation &operator=(const Simulation &) = delete;
  ~Simulation() override;

  /// The observer must outlive the steps.
  void observe(Observer &observer) { observers.push_back(&observer); }
  /// Plans the run, or goes on from a snapshot. The first `step` does this if need be.
  void start(Snapshot *saved = nullptr);
  /// Takes one accepted step. A run that ends above its tolerance may then start again, so that
  /// `summary.steps` is zero once more. Throws RunError, or an Interruption if the
  /// communicator's Activity has a reason to stop; after either, only the summary can be used.
  void step();
  /// Then the summary has its status.
  bool is_finished() const { return has_verdict; }
  /// Completes the summary of a run that is not finished.
  void take_stock();

  /// At the time reached. Throws InputError for a point outside the mesh.
  std::vector<double> temperatures(std::vector<Point> points);
  /// At a time within the last step: at the case's probes, and in this rank's cells.
  std::vector<double> probes(double time) {
    return stepped().temperatures(settings.output.probes, time);
  }
  Frame frame(double time) { return stepped().frame(time); }
  /// Of the last step: at the start of the run, at the output times within it, and at its end.
  std::vector<QuantityRow> quantity_rows() const;

  /// The wall time of this process and of those that it resumes.
  double seconds() const { return earlier_seconds + running.seconds(); }
  /// Writes the whole state, between two steps.
  void save(Snapshot &snapshot);

  const Stopwatch running;
  Case settings;
  Problem problem;
  std::vector<Quantity> quantities;
  Summary summary;
  bool resumes_another_case = false; ///< the checkpoint was made with other data or tolerances
  bool measures_error;               ///< against the known solution

private:
  March &stepped();
  void begin_pass(Snapshot *saved);
  /// The problem as it is solved, with its data thinned or smoothed.
  const Problem &prepare_data();
  void make_march(const Problem &solved);
  bool wants_draft(double excess) override;
  void keep_draft(const StepReport &draft, const Standing &standing) override;
  void drop_draft();
  void update_summary(const StepReport &step, const Standing &standing);
  void update_flows(const StepReport &step);
  void start_again(const std::string &why);
  void conclude();
  void serialize_outline(Record &record);
  void serialize_steps(Snapshot &snapshot);
  void note(const std::string &text);

  std::vector<Observer *> observers;
  Plan plan;
  Summary before_steps;
  std::optional<Thinned> thinned;
  std::optional<Smoothed> smoothed;
  FlowHistory flows; ///< by boundary section
  std::unique_ptr<Goal> goal;
  std::unique_ptr<Meshing> meshing;
  std::unique_ptr<March> march;
  std::unique_ptr<QuantityMeter> meter; ///< these two live on the march's mesh
  std::unique_ptr<Follower> thermal_history;
  double earlier_seconds = 0;
  bool has_verdict = false, has_draft = false;
};

} // namespace zzheat
