#include <zzheat/control/marking_rules.h>
#include <zzheat/control/steady_loop.h>

namespace zzheat {

StepReport SteadyLoop::advance() {
  steady.begin(initial_refinement(settings, problem));
  while (true) {
    const Attempt attempt = solve();
    Judged judged = judge(attempt, 1);
    const std::optional<Marks> marks = mark(judged.ratios);
    if (!marks ||
        !limits.admits(steady.system->d.cells, *marks, judged.ratios.cells, last_span.to)) {
      ++work.steps;
      return conclude(attempt, std::move(judged), {});
    }
    if (gains_more_by_degree(judged, *marks)) {
      steady.change_degree(steady.system->d.space.degree + 1);
      predicted = HUGE_VAL;
    } else {
      steady.change_mesh(marks->targets);
    }
  }
}

/// Compares the orders of convergence in the number of unknowns.
bool SteadyLoop::gains_more_by_degree(const Judged &judged, const Marks &marks) const {
  const Space &space = steady.system->d.space;
  const double growth = std::pow(1 + 1.0 / space.degree, space.dim),
               cells = space.cells.global_count;
  if (settings.space.degree || space.degree >= tuning::highest_quantity_degree ||
      !(judged.left_by_degree < 1) || (growth - 1) * cells > limits.room(space))
    return false;
  return std::log(judged.left_by_degree) / std::log(growth) <
         std::log(marks.error / judged.ratios.total) / std::log(marks.cells / cells);
}

/// Each solve is the next one's first guess.
Attempt SteadyLoop::solve() {
  Attempt attempt = steady.solve(steady.history, last_span, 0, steady.goal.negligible(),
                                 steady.goal.stop_for(last_span, {}, 1));
  steady.history = attempt.step.solution;
  return attempt;
}

std::optional<Marks> SteadyLoop::mark(const ErrorRatios &ratios) {
  const Space &space = steady.system->d.space;
  const StrategyKind strategy = settings.space.strategy;
  const double allowed = strategy == StrategyKind::automatic && ratios.stuck < 1
                             ? std::max(tuning::least_steady_share, 1 - ratios.stuck)
                             : 1;
  if (strategy == StrategyKind::fixed || ratios.total <= allowed)
    return {};
  if (strategy != StrategyKind::automatic)
    return limits.within(space, MarkingRule(settings.space, space.cells).refine(ratios.cells));
  const bool is_singular = ratios.total > tuning::singular_excess * predicted;
  Marks marks = mark_to_target(space.cells, {{ratios.cells, {}}},
                               {space.degree, tuning::steady_target * allowed, ratios.headroom, 0,
                                limits.room(space), is_singular, steady.goal.traits.combination});
  predicted = is_singular ? 0 : marks.error;
  return marks;
}

} // namespace zzheat
