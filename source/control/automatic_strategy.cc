#include <zzheat/control/strategy.h>

#include <utility>

namespace zzheat {
namespace {

/// Times that are whole steps apart must not be told apart by rounding, which differs with the
/// ranks.
constexpr double no_tie = 0.01;

/// Whether the problem has a source or flux whose shape can change.
bool has_moving_data(const Problem &problem) {
  const auto moves = [](const Function &f) {
    return f.formula.varies_in_space() && f.formula.varies_in_time();
  };
  return std::any_of(problem.materials.begin(), problem.materials.end(),
                     [&](const Material &m) { return moves(m.source); }) ||
         std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                     [&](const Boundary &b) { return b.flux && moves(*b.flux); });
}

/// Changes the mesh seldom, and makes each mesh for the steps that it is to serve.
class AutomaticMeshes final : public Strategy {
public:
  using Strategy::Strategy;

  void prepare(const CellErrors &last, const PlannedStep &planned) override {
    passes = 0;
    const double step = planned.typical_step;
    const ErrorRatios ratios = limits.ratios(d().cells, last, step, planned.typical, combination());
    const bool is_due = ++steps_unreviewed >= tuning::steps_between_reviews,
               may_coarsen = ++steps_since_growth > patience;
    const bool is_too_coarse = ratios.total > tuning::too_coarse && (!limits.is_cramped || is_due);
    if (!is_too_coarse && !(ratios.total < tuning::too_fine && is_due && may_coarsen) &&
        planned.span.to <= serves_until + no_tie * step)
      return;

    const Design design =
        design_mesh(solution.history.newest(), planned.span.from, ratios, planned, may_coarsen);
    const bool pays = design.marks.cells < (1 - tuning::saving_that_pays) * d().cells.global_count;
    const bool fails_soon =
        design.old_mesh_fails < planned.span.to + (tuning::steps_per_look - 1 + no_tie) * step;
    serves_until =
        (is_too_coarse || pays || fails_soon) && change(design.marks, ratios.cells)
            ? design.serves_until
            : std::min(design.serves_until, design.old_mesh_fails - tuning::steps_per_look * step);
    steps_unreviewed = 0;
  }

  bool improve(const Step &step, const ErrorRatios &ratios, const PlannedStep &planned) override {
    const bool is_affordable =
        ratios.total <= tuning::affordable(planned.allowance.savings / planned.allowance.space) &&
        ratios.lasting <= tuning::most_lasting;
    if (is_affordable || (limits.is_cramped && steps_unreviewed < tuning::steps_between_reviews))
      return false;
    // A short step shows the old level's errors on any mesh.
    if (tuning::stagnates(std::exchange(last_ratio, ratios.total), ratios.total) &&
        passes >= tuning::passes_before_stagnation && !solution.start)
      return false;

    const bool may_coarsen =
        passes++ == 0 && !solution.start && steps_unreviewed > 0 && steps_since_growth > patience;
    const Design design =
        design_mesh(step.solution.newest(), step.span.data_time, ratios, planned, may_coarsen);
    serves_until = design.serves_until;
    steps_unreviewed = 0;
    return change(design.marks, ratios.cells);
  }

  void serialize(Record &record) override {
    record("automatic strategy", serves_until, strongest, passes, steps_unreviewed,
           steps_since_growth, patience, has_shrunk);
  }

private:
  struct Design {
    Marks marks;
    double serves_until = HUGE_VAL;
    double old_mesh_fails = HUGE_VAL;
  };

  /// Noisy data need cells on and off. Whenever a mesh that has shrunk must grow again, it waits
  /// twice as long before it next shrinks.
  bool change(const Marks &marks, const PerCell &errors) {
    const double before = d().cells.global_count;
    if (!apply(marks, errors))
      return false;
    if (d().cells.global_count <= before) {
      has_shrunk = true;
    } else if (swings) {
      steps_since_growth = 0;
      if (std::exchange(has_shrunk, false))
        patience = std::max(2 * patience, tuning::steps_between_reviews);
    }
    return true;
  }

  /// What coarsening each family would cost a field.
  std::vector<double> coarsening_costs(const Field &field, const PlannedStep &planned) const {
    CellNorms loss = norms_of_cell_field(op(), d().coarsening_loss(field, Transfer::interpolation));
    if (d().problem.stores_nonlinearly)
      add_multiple(loss.mass, 1, front_barrier(d(), field));
    const double from = planned.span.from;
    return d().cells.by_families(
        plus(solution.goal.weigh_loss(op(), loss, {from, from + planned.typical_step, from},
                                      planned.typical),
             1, solution.coarsening_barrier()));
  }

  /// Looks ahead for as long as that lowers the cells per step, with the change's own cost.
  Design design_mesh(const Field &field, double now, const ErrorRatios &ratios,
                     const PlannedStep &planned, bool may_coarsen) {
    std::vector<RatiosAtTime> times{
        {ratios.cells, may_coarsen ? coarsening_costs(field, planned) : std::vector<double>()}};
    const MarkingTarget target{d().space.degree,    tuning::mesh_target,    ratios.headroom,
                               limits.lowest_level, limits.room(d().space), false,
                               combination()};
    Design best{mark_to_target(d().cells, times, target)};
    const double present = has_moving_data(d().problem) ? combine(foreseen(now, planned, true)) : 0;
    const double scale =
        std::min(ratios.total / present,
                 tuning::most_foreseen / planned.typical.for_elements(planned.typical_step));
    const double last = planned.segment_end - d().problem.extent.instant(planned.segment_end);
    double lowest_cost = HUGE_VAL, time = now;
    for (int look = 1; look <= tuning::most_looks && time < last && present > 0; ++look) {
      const int steps = look * tuning::steps_per_look;
      time = std::min(now + steps * planned.typical_step, last);
      times.push_back(
          ratios_of(scaled(scale, foreseen(time, planned, false)), ratios.headroom, may_coarsen));
      if (combine(times.back().cells) > tuning::too_coarse)
        best.old_mesh_fails = std::min(best.old_mesh_fails, time);
      Marks marks = mark_to_target(d().cells, times, target);
      const double cost = marks.cells * (1 + tuning::steps_per_change / steps);
      if (cost > lowest_cost || (marks.is_cramped && look > 1))
        break;
      lowest_cost = cost;
      best.marks = std::move(marks);
      best.serves_until = time < last ? time + planned.typical_step : HUGE_VAL;
    }
    return best;
  }

  /// Only where the data go is foreseen. If they grow, a relative tolerance grows with them.
  PerCell foreseen(double time, const PlannedStep &planned, bool is_now) {
    auto [error, strength] = d().foresee(op(), time, planned.negligible);
    strongest = std::max(strongest, is_now ? strength : 0);
    return solution.goal.weigh_foreseen(
        op(), scaled(strength > strongest ? strongest / strength : 1, std::move(error)), time);
  }

  RatiosAtTime ratios_of(PerCell errors, const std::vector<int> &headroom, bool may_coarsen) const {
    const double on_parent = power(4, d().space.degree + solution.goal.traits.extra_order);
    const std::vector<double> families =
        may_coarsen ? d().cells.by_families(scaled(on_parent, errors)) : std::vector<double>();
    for (std::size_t c = 0; c < errors.size(); ++c)
      errors[c] *= headroom[c] > 0 ? 1 : 0;
    return {std::move(errors), families};
  }

  double serves_until = -HUGE_VAL;
  double last_ratio = 0; ///< within this step
  double strongest = 0;  ///< of the data so far
  int passes = 0;        ///< of refinement within this step
  int steps_unreviewed = 0;
  const bool swings = solution.problem.has_many_knots() && !has_moving_data(solution.problem) &&
                      !solution.problem.stores_nonlinearly;
  int steps_since_growth = 0, patience = 0;
  bool has_shrunk = false;
};

} // namespace

std::unique_ptr<Strategy> make_automatic_strategy(TransientSolution &solution, Limits &limits) {
  return std::make_unique<AutomaticMeshes>(solution, limits);
}

} // namespace zzheat
