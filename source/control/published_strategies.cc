#include <zzheat/control/marking_rules.h>
#include <zzheat/control/strategy.h>

#include <utility>

namespace zzheat {
namespace {

/// What the strategies from the literature share: a marking rule, and the predicted coarsening
/// loss.
class Published : public Strategy {
public:
  Published(const SpaceSettings &settings, TransientSolution &solution, Limits &limits)
      : Strategy(solution, limits), settings(settings) {}

protected:
  const Cells &cells() const { return d().cells; }
  MarkingRule rule() const { return {settings, cells()}; }

  Marks start_marks(const PerCell &errors, const std::vector<int> &headroom) const override {
    return settings.marking == Marking::global ? limits.within(d().space, rule().refine(errors))
                                               : Strategy::start_marks(errors, headroom);
  }

  /// The step of the algorithms that iterate: true if the errors were too large, and the mesh grew.
  bool refine_if_needed(const PerCell &errors) {
    limits.is_cramped = false;
    return d().comm.total(errors) > 1 &&
           apply(limits.within(d().space, rule().refine(errors)), errors);
  }

  CellNorms predicted_loss(const Field &field) const {
    return norms_of_cell_field(op(), d().coarsening_loss(field, settings.transfer));
  }

  /// Each family's τγ², by Poincaré's bound on the dual norm, with the loss's own energy, which
  /// fades over the step; in units of the allowance.
  std::vector<double> transfer_losses(const PlannedStep &planned) const {

    const CellNorms loss = predicted_loss(solution.history.newest());
    const double tau = planned.span.length();
    PerCell losses = cells().zeros();
    const PerCell diameters = cells().diameters();
    for (int c = 0; c < cells().count; ++c) {
      const double slowest_decay = op().metrics.diffusion_time(c) *
                                   square(d().problem.extent.diameter / (M_PI * diameters[c]));
      losses[c] = (loss.mass[c] * std::clamp(slowest_decay, tau, d().problem.horizon()) / tau +
                   loss.energy[c] * tau / 3) /
                  planned.allowance.coarsening;
    }
    return cells().by_families(losses);
  }

  /// Adds to `targets` the families that the rule coarsens, as far as their losses are allowed.
  /// `unit` turns a squared energy into the units of `errors`.
  bool refine_and_coarsen(std::vector<int> targets, const PerCell &errors, double unit,
                          const Field &field, const PlannedStep &planned) {
    if (!solution.start) {
      PerCell with_losses = errors;
      add_multiple(with_losses, unit, predicted_loss(field).energy);
      const auto allowed = rule().may_coarsen(errors, cells().by_families(with_losses));
      std::vector<double> losses = transfer_losses(planned);
      for (std::size_t f = 0; f < losses.size(); ++f) {
        const auto [first, end] = cells().families[f];
        if (!allowed[f] || *std::max_element(targets.begin() + first, targets.begin() + end) >
                               cells().levels[first])
          losses[f] = HUGE_VAL;
      }
      coarsen_cheapest(cells(), losses, limits.lowest_level, targets);
    }
    return apply(limits.within(d().space, std::move(targets)), errors);
  }

  /// True once for each step.
  bool is_first_pass(const PlannedStep &planned) {
    return std::exchange(adapted_at, planned.span.from) != planned.span.from;
  }

  const SpaceSettings &settings;
  double adapted_at = -HUGE_VAL;
};

/// Lakkis and Pryer's Algorithm 6.2.
class CoarsenThenRefine : public Published {
public:
  using Published::Published;

  void prepare(const CellErrors & /*last*/, const PlannedStep &planned) override {
    if (settings.marking == Marking::global)
      return;
    std::vector<int> targets = cells().levels;
    coarsen_cheapest(cells(), transfer_losses(planned), limits.lowest_level, targets);
    apply(counted(cells(), std::move(targets)), {});
  }

  bool improve(const Step & /*step*/, const ErrorRatios &ratios,
               const PlannedStep & /*planned*/) override {
    return refine_if_needed(ratios.cells);
  }
};

/// The strategies that change the mesh once a step. As nothing checks the new mesh, they aim low.
class Unchecked : public Published {
public:
  using Published::Published;

  bool is_unchecked() const override { return true; }

  /// No solve will make up for a first mesh that misses the initial gradient.
  void prepare_start(const PlannedStep &planned) override {
    for (double before = HUGE_VAL;;) {
      const PerCell errors =
          scaled(planned.typical_step / (tuning::unchecked_target * planned.typical.space),
                 d().recover(op(), solution.history.newest()).gradient);
      // Data that a pass does not improve have a jump, which only the steps can smooth.
      if (const double now = d().comm.total(errors);
          now <= 1 || tuning::stagnates(std::exchange(before, now), now) ||
          !apply(limits.within(d().space, rule().refine_ahead(errors, limits.headroom(cells()), 1,
                                                              d().space.degree)),
                 errors))
        return;
    }
  }

protected:
  bool adapt_once(const Field &field, const ErrorRatios &ratios, const PlannedStep &planned) {
    const PerCell errors = scaled(1 / tuning::unchecked_target, ratios.cells);
    return refine_and_coarsen(
        rule().refine_ahead(errors, ratios.headroom, 2, d().space.degree), errors,
        planned.span.length() / (tuning::unchecked_target * planned.allowance.space), field,
        planned);
  }
};

/// Solves once; the estimate shapes the mesh of the next step.
class ExplicitStrategy : public Unchecked {
public:
  using Unchecked::Unchecked;

  void prepare(const CellErrors &last, const PlannedStep &planned) override {
    adapt_once(
        solution.history.newest(),
        limits.ratios(cells(), last, planned.span.length(), planned.allowance, combination()),
        planned);
  }
};

/// Solves on the old mesh, adapts, and solves once more.
class SemiImplicit : public Unchecked {
public:
  using Unchecked::Unchecked;

  bool goes_first(const ErrorRatios & /*ratios*/, double /*time_error*/) const override {
    return false;
  }

  bool improve(const Step &step, const ErrorRatios &ratios, const PlannedStep &planned) override {
    return is_first_pass(planned) && adapt_once(step.solution.newest(), ratios, planned);
  }
};

/// Adapts the old mesh at least once, and until the estimate passes. The step control goes first,
/// and again after each change. What is coarsened is lost, so only the first pass coarsens.
class ImplicitA : public Published {
public:
  using Published::Published;

  bool goes_first(const ErrorRatios & /*ratios*/, double /*time_error*/) const override {
    return false;
  }

  bool improve(const Step &step, const ErrorRatios &ratios, const PlannedStep &planned) override {
    if (!is_first_pass(planned))
      return refine_if_needed(ratios.cells);
    return refine_and_coarsen(rule().refine(ratios.cells), ratios.cells,
                              step.span.length() / planned.allowance.space, step.solution.newest(),
                              planned);
  }
};

/// Refines each step's mesh anew from the coarse one, until its errors and what it cannot hold of
/// the step before pass together.
class ImplicitB : public Published {
public:
  using Published::Published;

  void prepare(const CellErrors & /*last*/, const PlannedStep & /*planned*/) override {
    solution.replace_mesh([this] {
      return Discretization::create(d().problem, d().space.degree, limits.lowest_level);
    });
  }

  bool goes_first(const ErrorRatios & /*ratios*/, double /*time_error*/) const override {
    return true;
  }

  bool improve(const Step &step, const ErrorRatios &ratios, const PlannedStep &planned) override {
    PerCell errors = ratios.cells;
    const PerCell lost = solution.lost_by_cell(step.span.length());
    for (int c = 0; c < cells().count; ++c)
      errors[c] += ratios.headroom[c] > 0
                       ? lost[c] / (planned.allowance.space + planned.allowance.coarsening)
                       : 0;
    return refine_if_needed(errors);
  }
};

} // namespace

std::unique_ptr<Strategy> make_published_strategy(const SpaceSettings &settings,
                                                  TransientSolution &solution, Limits &limits) {
  switch (settings.strategy) {
  case StrategyKind::explicit_strategy:
    return std::make_unique<ExplicitStrategy>(settings, solution, limits);
  case StrategyKind::semi_implicit:
    return std::make_unique<SemiImplicit>(settings, solution, limits);
  case StrategyKind::implicit_a:
    return std::make_unique<ImplicitA>(settings, solution, limits);
  case StrategyKind::implicit_b:
    return std::make_unique<ImplicitB>(settings, solution, limits);
  default:
    return std::make_unique<CoarsenThenRefine>(settings, solution, limits);
  }
}

} // namespace zzheat
