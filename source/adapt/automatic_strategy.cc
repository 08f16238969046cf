#include <zzheat/adapt/strategy.h>
#include <zzheat/estimate/coarsening_loss.h>
#include <zzheat/estimate/look_ahead.h>
#include <zzheat/estimate/unresolved_laws.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

constexpr double goal = 0.8;           ///< the pressure that a new mesh is made for
constexpr double too_high = 1.5;       ///< the pressure at which the next step gets a new mesh
constexpr double too_low = 0.25;       ///< the pressure at which a coarser mesh is looked for
constexpr double steps_per_change = 6; ///< what a change of the mesh costs
/// Times that are whole steps apart must not be told apart by rounding, which differs with the
/// ranks.
constexpr double no_tie = 0.01;
constexpr int steps_per_look = 3, most_looks = 8;

/// Changes the mesh seldom, and makes each mesh for the steps that it is to serve.
class Automatic : public Strategy {
public:
  using Strategy::Strategy;

  void prepare(const Attempt &last, const Situation &situation) override {
    passes = 0;
    ++steps_unreviewed;
    const Pressure pressure(space().cells, last.space, situation.typical_step, situation.typical,
                            limits, by_maximum());
    const bool is_pressed =
        pressure.total > too_high && (!is_cramped || steps_unreviewed >= patience);
    const bool is_slack = pressure.total < too_low && steps_unreviewed >= patience;
    if (!is_pressed && !is_slack &&
        situation.span.to <= serves_until + no_tie * situation.typical_step)
      return;
    const Design design = design_mesh(last, pressure, situation, true);
    const bool pays = design.marks.cells < 0.8 * space().cells.global_count;
    const double before = space().cells.global_count;
    if ((is_pressed || pays ||
         design.old_mesh_fails < situation.span.to + (2 + no_tie) * situation.typical_step) &&
        apply(design.marks, pressure.cells)) {
      serves_until = design.serves_until;
    } else {
      serves_until = std::min(design.serves_until,
                              design.old_mesh_fails - steps_per_look * situation.typical_step);
    }
    patience = space().cells.global_count < 0.85 * before ? 2 : std::min(2 * patience, 16);
    steps_unreviewed = 0;
  }

  bool improve(const Attempt &attempt, const Pressure &pressure,
               const Situation &situation) override {
    if (computation.discretization().problem.steady)
      return improve_steady(pressure);
    const Allowance &allowance = situation.allowance;
    const bool affordable = pressure.total <= 2 + 0.15 * allowance.savings / allowance.space;
    if ((affordable && pressure.lasting <= 1.3) || (is_cramped && steps_unreviewed < patience))
      return false;
    // A short step shows the old level's errors on any mesh.
    const bool is_nonlinear = computation.discretization().problem.is_nonlinear;
    if ((computation.tracker || is_nonlinear) &&
        pressure.total > 0.7 * std::exchange(last_pressure, pressure.total) && passes >= 3 &&
        !computation.opening() &&
        (passes >= 8 || !computation.tracker ||
         30 * attempt.errors.coarsening > attempt.errors.gradient))
      return false;
    const bool may_coarsen = passes++ == 0 && !computation.opening() && steps_unreviewed > 0;
    const Design design = design_mesh(attempt, pressure, situation, may_coarsen);
    serves_until = design.serves_until;
    steps_unreviewed = 0;
    return apply(design.marks, pressure.cells);
  }

  void carry(Record &record) override {
    Strategy::carry(record);
    record("automatic strategy", serves_until, strongest, passes, steps_unreviewed, patience);
  }

private:
  struct Design {
    Marks marks;
    double serves_until = HUGE_VAL;
    double old_mesh_fails = HUGE_VAL;
  };

  bool improve_steady(const Pressure &pressure) {
    is_cramped = false;
    const double allowed = pressure.stuck < 1 ? std::max(0.3, 1 - pressure.stuck) : 1;
    if (pressure.total <= allowed)
      return false;
    // A pass that gained far less than a smooth solution would has met a singularity.
    const bool is_singular = pressure.total > 4 * predicted;
    const Marks marks = mark_to_goal(space().cells, {{pressure.cells, {}}},
                                     {space().degree, 0.4 * allowed, pressure.headroom, 0,
                                      limits.room(space()), is_singular, by_maximum()});
    predicted = is_singular ? 0 : marks.error;
    return apply(marks, pressure.cells);
  }

  /// What coarsening each family would cost the newest level.
  std::vector<double> coarsening_costs(const Vector &field, const Situation &situation) const {
    const Discretization &d = computation.discretization();
    CellNorms loss =
        norms_of_cell_field(d.op, coarsening_loss(d.space, field, Transfer::interpolation));
    if (d.problem.stores_nonlinearly)
      add_multiple(loss.mass, 1, front_barrier(d, field));
    if (const auto &tracker = computation.tracker) {
      PerCell costs = tracker->norm().faded(tracker->norm().of_swings(loss), situation.span.from);
      for (double &cost : costs) // with the margin that the estimate on the parent will have
        cost *= 4 / situation.typical.stored;
      return by_families(d.space.cells, costs);
    }
    // The L² loss is for good, and many changes share its allowance.
    for (int c = 0; c < d.space.cells.count; ++c)
      loss.energy[c] = loss.energy[c] * situation.typical_step / situation.typical.space +
                       5 * loss.mass[c] / situation.typical.stored;
    return by_families(d.space.cells, loss.energy);
  }

  Design design_mesh(const Attempt &attempt, const Pressure &pressure, const Situation &situation,
                     bool may_coarsen) {
    Discretization &d = computation.discretization();
    const Cells &cells = d.space.cells;
    std::vector<Outlook> times{{pressure.cells, {}}};
    if (may_coarsen) {
      times[0].families = coarsening_costs(attempt.step.solution.newest(), situation);
      // The old levels go on shaping the solution between the new ones.
      const auto older = coarsening_costs(*attempt.step.solution.levels[1].field, situation);
      // What the children miss of the data, their parent would miss several times over.
      const auto missed = by_families(cells, attempt.space.data);
      for (std::size_t f = 0; f < older.size(); ++f)
        times[0].families[f] =
            std::max(times[0].families[f], older[f]) + 4 * missed[f] * unit(situation);
    }
    const MarkingGoal target{d.space.degree,       goal * std::pow(0.7, std::max(passes - 1, 0)),
                             pressure.headroom,    limits.lowest_level,
                             limits.room(d.space), false,
                             by_maximum()};
    Design best{mark_to_goal(cells, times, target)};
    if (!Demand::can_move(d.problem))
      return best;

    const double now = attempt.step.span.data_time,
                 last = situation.segment_end - d.problem.extent.instant(situation.segment_end);
    const Demand present = demand_at(now, situation);
    strongest = std::max(strongest, present.strength);
    const double demanded = combined(present.error);
    const double scale = std::min(pressure.total / demanded, 4 * unit(situation));
    double lowest_cost = HUGE_VAL, time = now;
    for (int look = 1; look <= most_looks && time < last && demanded > 0; ++look) {
      time = std::min(now + look * steps_per_look * situation.typical_step, last);
      times.push_back(outlook_at(time, scale, pressure, situation, may_coarsen));
      if (combined(times.back().cells) > too_high)
        best.old_mesh_fails = std::min(best.old_mesh_fails, time);
      Marks marks = mark_to_goal(cells, times, target);
      const double cost = marks.cells * (1 + steps_per_change / (look * steps_per_look));
      if (cost > lowest_cost || (marks.is_cramped && look > 1))
        break;
      lowest_cost = cost;
      best.marks = std::move(marks);
      best.serves_until = time < last ? time + situation.typical_step : HUGE_VAL;
    }
    return best;
  }

  /// The pressure of a unit squared error.
  double unit(const Situation &situation) const {
    return computation.tracker ? 1 / situation.typical.stored
                               : situation.typical_step / situation.typical.space;
  }

  Demand demand_at(double time, const Situation &situation) const {
    Demand demand(computation.discretization(), time, situation.negligible);
    if (const auto &tracker = computation.tracker)
      demand.error =
          tracker->norm().faded(tracker->norm().of_energies(std::move(demand.error)), time);
    return demand;
  }

  /// Only where the data go is foreseen. If they grow, a relative tolerance grows with them.
  Outlook outlook_at(double time, double scale, const Pressure &pressure,
                     const Situation &situation, bool may_coarsen) const {
    Demand demand = demand_at(time, situation);
    scale /= std::max(1.0, demand.strength / strongest);
    Outlook outlook{std::move(demand.error), {}};
    for (double &error : outlook.cells)
      error *= scale;
    if (may_coarsen) {
      outlook.families = by_families(space().cells, outlook.cells);
      for (double &error : outlook.families)
        error *= power(4, space().degree + int(computation.tracker.has_value()));
    }
    for (std::size_t c = 0; c < outlook.cells.size(); ++c)
      outlook.cells[c] *= pressure.headroom[c] > 0 ? 1 : 0;
    return outlook;
  }

  double serves_until = -HUGE_VAL;
  double predicted = HUGE_VAL; ///< the pressure after the last pass of a steady case
  double last_pressure = 0;    ///< within this step
  double strongest = 0;        ///< of the data so far
  int passes = 0;              ///< of refinement within this step
  int steps_unreviewed = 0, patience = 2;
};

} // namespace

std::unique_ptr<Strategy> make_automatic_strategy(Computation &computation, Limits &limits) {
  return std::make_unique<Automatic>(computation, limits);
}

} // namespace zzheat
