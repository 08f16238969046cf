#include <zzheat/control/marking_rules.h>
#include <zzheat/control/steady_strategy.h>
#include <zzheat/quantity/companion.h>

namespace zzheat {
namespace {

class Refining final : public SteadyStrategy {
public:
  Refining(const Case &settings, Solution &steady, Limits &limits)
      : settings(settings), problem(steady.problem), steady(steady), limits(limits) {}

  bool improve(const Step &step, const Judged &judged) override {
    const std::optional<Marks> marks = mark(judged.ratios);
    if (!marks || !limits.admits(steady.system->d.cells, *marks, judged.ratios.cells, step.span.to))
      return false;
    if (std::optional<PerCell> raised = after_raising(judged, *marks)) {
      ErrorRatios ratios = judged.ratios;
      ratios.cells = std::move(*raised);
      raise_degree(std::move(ratios));
    } else {
      steady.change_mesh(marks->targets);
    }
    return true;
  }

private:
  /// The cells' ratios after one degree more, unless its order of convergence in the number of
  /// unknowns is below that of refining.
  std::optional<PerCell> after_raising(const Judged &judged, const Marks &marks) const {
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
  void raise_degree(ErrorRatios ratios) {
    steady.change_degree(steady.system->d.space.degree + 1);
    ratios.total = problem.comm.total(ratios.cells);
    predicted = HUGE_VAL;
    if (const std::optional<Marks> marks = mark(ratios); marks && marks->refined > 0)
      steady.change_mesh(marks->targets);
  }

  /// Nothing if the mesh will do.
  std::optional<Marks> mark(const ErrorRatios &ratios) {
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

  const Case &settings;
  const Problem &problem;
  Solution &steady;
  Limits &limits;
  double predicted = HUGE_VAL; ///< the ratio after the last pass
};

} // namespace

std::unique_ptr<SteadyStrategy> SteadyStrategy::create(const Case &settings, Solution &solution,
                                                       Limits &limits) {
  return std::make_unique<Refining>(settings, solution, limits);
}

} // namespace zzheat
