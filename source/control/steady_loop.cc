#include <zzheat/control/marking_rules.h>
#include <zzheat/control/steady_loop.h>
#include <zzheat/quantity/companion.h>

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
    if (std::optional<PerCell> raised = after_raising(judged, *marks)) {
      judged.ratios.cells = std::move(*raised);
      raise_degree(std::move(judged.ratios));
    } else {
      steady.change_mesh(marks->targets);
    }
  }
}

// Compares the orders of convergence in the number of unknowns.
std::optional<PerCell> SteadyLoop::after_raising(const Judged &judged, const Marks &marks) const {
  const Space &space = steady.system->d.space;
  const double growth = std::pow(1 + 1.0 / space.degree, space.dim),
               cells = space.cells.global_count;
  if (settings.space.degree || space.degree + degrees_beyond(problem) >= highest_degree ||
      !problem.comm.any(!judged.left_by_degree.empty()) ||
      (growth - 1) * cells > limits.room(space))
    return {};
  // At a singularity r^α, halving leaves 2^(−2α) and the degree p leaves a multiple of p^(−4α).
  const double exponent = 0.5 / std::log2(1 + 1.0 / space.degree);
  PerCell raised = judged.ratios.cells, refined = raised;
  for (std::size_t c = 0; c < raised.size(); ++c) {
    raised[c] *= judged.left_by_degree[c];
    refined[c] *= std::pow(std::max(reduction_by_refinement(space.degree),
                                    std::pow(judged.left_by_degree[c], exponent)),
                           marks.targets[c] - space.cells.levels[c]);
  }
  const auto order = [&](const PerCell &after, double more) {
    return std::log(judged.ratios.total / problem.comm.total(after)) / std::log(more);
  };
  if (order(raised, growth) >
      tuning::trust_in_refining * order(refined, with_closure(space.cells, marks.cells) / cells))
    return raised;
  return {};
}

/// Where that will not do, the mesh changes at once too, which saves a solve.
void SteadyLoop::raise_degree(ErrorRatios ratios) {
  steady.change_degree(steady.system->d.space.degree + 1);
  ratios.total = problem.comm.total(ratios.cells);
  predicted = HUGE_VAL;
  if (const std::optional<Marks> marks = mark(ratios); marks && marks->refined > 0)
    steady.change_mesh(marks->targets);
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
