#pragma once

#include <zzheat/adapt/budget.h>
#include <zzheat/adapt/mesh_change.h>
#include <zzheat/adapt/norm_tracker.h>
#include <zzheat/adapt/work.h>
#include <zzheat/estimate/ledger.h>
#include <zzheat/estimate/space_errors.h>
#include <zzheat/estimate/time_indicators.h>
#include <zzheat/space/cell_store.h>

namespace zzheat {

/// A step that has been solved and measured, and may still be rejected.
struct Attempt {
  Step step;
  Measures measures;
  Size size;
  SpaceErrors space;
  StepErrors errors;
  Vector carried;
  double echo; ///< the squared error per time that recent mesh changes left in the old levels
};

/// What the first step starts from, and the first after a time at which the data may jump.
struct Opening {
  Reconstruction past; ///< one level, with the new given temperatures
  PerCell error; ///< half the squared L² distance from the true start, or what the norm makes of it
  Measures measures;
  Size size;
};

/// The discrete solution, with the verbs that strategies and controls use. An attempt changes
/// nothing that the next attempt starts from.
class Computation {
public:
  Computation(const Case &settings, const Problem &problem, const Plan &plan, Work &work,
              Seconds &seconds);

  /// Starts on a uniform mesh, from the initial value.
  void begin(int refinements);
  /// Between two steps. Reading takes the place of `begin`.
  CellStore carry(Snapshot &snapshot);

  Attempt attempt(const Span &span, const Negligible &negligible, const Stop &stop);
  void accept(Attempt &attempt);
  /// Forgets all levels but the last, since the data may jump there.
  void open_segment();
  /// Before the first step, the initial value is projected anew; later, the levels are transferred.
  void change_mesh(const std::vector<int> &targets);
  /// Goes back to a uniform mesh. Until a step is accepted, each new mesh takes the levels from the
  /// present one.
  void start_afresh(int refinements);
  /// After such a start, where a step's coarsening error lies; else zeros.
  PerCell lost_by_cell(double step) const;

  double time() const { return past.levels[0].time; }
  /// Nothing within a segment.
  const std::optional<Opening> &opening() const { return start; }
  const Reconstruction &history() const { return past; }
  /// The heat content of a field with these measures.
  double heat_content(const Measures &measures) const;

  Discretization &discretization() const { return *d; }
  PatchRecovery &recovery() { return estimator->recovery; }
  /// Nothing in the energy norm.
  std::optional<NormTracker> tracker;

private:
  void build_estimators();
  void discretize(double time);
  void inherit();
  void book(const TransferLoss &loss, const Recovered &before);
  double coarsening_error(double mass, double dual, double energy, double step) const;
  Luggage luggage() {
    return {past, carried, settings.space.transfer, reference,
            problem.stores_nonlinearly &&
                settings.accuracy.time_indicator == TimeIndicatorKind::residual};
  }
  void project_initial_value();
  int order_for(const Span &span) const;
  Measures measure(const Vector &field, const CellNorms &norms) const;
  double rate_of_storing(const Step &step) const;
  Size size_of(const Vector &field, const Measures &measures) const;
  Heats heats_after(const Attempt &attempt) const;
  TimeError estimate_time_error(Attempt &attempt, const Negligible &negligible);

  const Case &settings;
  const Problem &problem;
  Plan plan;
  Work &work;
  Seconds &seconds;
  std::unique_ptr<Mesh> mesh;
  std::unique_ptr<Discretization> d;
  std::optional<SpaceEstimator> estimator;
  std::optional<DualNorms> dual_norms;

  Reconstruction past;
  Vector carried;
  std::optional<Opening> start;
  bool is_fresh = true;      ///< no step has been accepted
  PerCell initial_error;     ///< while fresh
  double reference = 0;      ///< the initial mean temperature
  double first_capacity = 0; ///< of the whole body
  double first_enthalpy = 0; ///< where the heat content is not linear
  bool capacity_varies;

  /// What the mesh changes since the last accepted step have cost.
  struct Changes {
    double loss = 0, dual_loss = 0, energy_loss = 0, released = 0;
  } changes;
  double echo = 0;

  struct Origin {
    Recovered recovered;
    double echo;
    Ancestor ancestor;
    std::vector<PerCell> lost;
  };
  std::optional<Origin> origin;
};

} // namespace zzheat
