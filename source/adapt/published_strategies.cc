#include <zzheat/adapt/marking_rules.h>
#include <zzheat/adapt/strategy.h>
#include <zzheat/estimate/coarsening_loss.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

/// What the strategies from the literature share: a marking rule, and the predicted coarsening
/// loss.
class Published : public Strategy {
public:
  Published(const SpaceSettings &settings, Computation &computation, Limits &limits)
      : Strategy(computation, limits), settings(settings) {}

  void prepare(const Attempt & /*last*/, const Situation & /*situation*/) override {}

protected:
  const Cells &cells() const { return space().cells; }
  MarkingRule rule() const { return {settings, cells()}; }

  Marks opening_marks(const PerCell &errors, const std::vector<int> &headroom) const override {
    return settings.marking == Marking::global ? within_limits(rule().refine(errors))
                                               : Strategy::opening_marks(errors, headroom);
  }

  Marks within_limits(std::vector<int> targets) const {
    const std::vector<int> headroom = limits.headroom(cells());
    for (int c = 0; c < cells().count; ++c)
      targets[c] = std::min(targets[c], cells().levels[c] + headroom[c]);
    Marks marks = counted(cells(), std::move(targets));
    const bool fits = marks.cells - cells().global_count <= limits.room(space());
    return fits ? marks : Marks{{}, 0, 0, 0, 0, true};
  }

  /// The step of the algorithms that iterate: true if the errors were too large, and the mesh grew.
  bool refine_if_needed(const PerCell &errors) {
    is_cramped = false;
    return space().comm.total(errors) > 1 && apply(within_limits(rule().refine(errors)), errors);
  }

  CellNorms predicted_loss(const Vector &field) const {
    return norms_of_cell_field(computation.discretization().op,
                               coarsening_loss(space(), field, settings.transfer));
  }

  /// Each family's τγ², by Poincaré's bound on the dual norm, with the loss's own energy, which
  /// fades over the step; in units of the allowance.
  std::vector<double> transfer_losses(const Situation &situation) const {
    const Discretization &d = computation.discretization();
    const CellNorms loss = predicted_loss(computation.history().newest());
    const double tau = situation.span.length();
    PerCell losses = cells().zeros();
    const PerCell diameters = cells().diameters();
    for (int c = 0; c < cells().count; ++c) {
      const double slowest_decay = d.op.metrics.diffusion_time(c, cells().dim) *
                                   square(d.problem.extent.diameter / (M_PI * diameters[c]));
      losses[c] = (loss.mass[c] * std::clamp(slowest_decay, tau, d.problem.horizon()) / tau +
                   loss.energy[c] * tau / 3) /
                  situation.allowance.coarsening;
    }
    return by_families(cells(), losses);
  }

  /// Adds to `targets` the families that the rule coarsens, as far as their losses are allowed.
  /// `unit` turns a squared energy into the units of `errors`.
  bool refine_and_coarsen(std::vector<int> targets, const PerCell &errors, double unit,
                          const Attempt &attempt, const Situation &situation) {
    if (!computation.opening() && !computation.discretization().problem.steady) {
      PerCell with_losses = errors;
      add_multiple(with_losses, unit, predicted_loss(attempt.step.solution.newest()).energy);
      const auto allowed = rule().may_coarsen(errors, by_families(cells(), with_losses));
      std::vector<double> losses = transfer_losses(situation);
      for (std::size_t f = 0; f < losses.size(); ++f) {
        const auto first = targets.begin() + cells().families[f];
        if (!allowed[f] || *std::max_element(first, first + (1 << cells().dim)) >
                               cells().levels[cells().families[f]])
          losses[f] = HUGE_VAL;
      }
      coarsen_cheapest(cells(), losses, limits.lowest_level, targets);
    }
    return apply(within_limits(std::move(targets)), errors);
  }

  /// True once for each step.
  bool is_first_pass(const Situation &situation) {
    return std::exchange(adapted_at, situation.span.from) != situation.span.from;
  }

  const SpaceSettings &settings;
  double adapted_at = -HUGE_VAL;
};

/// Lakkis and Pryer's Algorithm 6.2.
class CoarsenThenRefine : public Published {
public:
  using Published::Published;

  void prepare(const Attempt & /*last*/, const Situation &situation) override {
    if (settings.marking == Marking::global)
      return;
    std::vector<int> targets = cells().levels;
    coarsen_cheapest(cells(), transfer_losses(situation), limits.lowest_level, targets);
    apply(counted(cells(), std::move(targets)), {});
  }

  bool improve(const Attempt & /*attempt*/, const Pressure &pressure,
               const Situation & /*situation*/) override {
    return refine_if_needed(pressure.cells);
  }
};

/// The strategies that change the mesh once a step. As nothing checks the new mesh, they aim low.
class Unchecked : public Published {
public:
  using Published::Published;

  bool is_unchecked() const override { return true; }

  /// No solve will make up for a first mesh that misses the initial gradient.
  void prepare_opening(const Situation &situation) override {
    for (double before = HUGE_VAL;;) {
      PerCell errors = cells().zeros();
      add_multiple(errors, situation.typical_step / (goal * situation.typical.space),
                   computation.recovery()(computation.history().newest()).gradient);
      // Data that a pass does not improve have a jump, which only the steps can smooth.
      if (const double now = space().comm.total(errors);
          now <= 1 || now > 0.7 * std::exchange(before, now) ||
          !apply(within_limits(
                     rule().refine_ahead(errors, limits.headroom(cells()), 1, space().degree)),
                 errors))
        return;
    }
  }

protected:
  static constexpr double goal = 0.4;

  bool adapt_once(const Attempt &attempt, const Pressure &pressure, const Situation &situation) {
    PerCell errors = cells().zeros();
    add_multiple(errors, 1 / goal, pressure.cells);
    return refine_and_coarsen(rule().refine_ahead(errors, pressure.headroom, 2, space().degree),
                              errors, situation.span.length() / (goal * situation.allowance.space),
                              attempt, situation);
  }
};

/// Solves once; the estimate shapes the mesh of the next step.
class Explicit : public Unchecked {
public:
  using Unchecked::Unchecked;

  void prepare(const Attempt &last, const Situation &situation) override {
    adapt_once(last, {cells(), last.space, situation.span.length(), situation.allowance, limits},
               situation);
  }

  bool improve(const Attempt & /*attempt*/, const Pressure & /*pressure*/,
               const Situation & /*situation*/) override {
    return false;
  }
};

/// Solves on the old mesh, adapts, and solves once more.
class SemiImplicit : public Unchecked {
public:
  using Unchecked::Unchecked;

  bool goes_first(const Pressure & /*pressure*/, double /*time_error*/) const override {
    return false;
  }

  bool improve(const Attempt &attempt, const Pressure &pressure,
               const Situation &situation) override {
    return is_first_pass(situation) && adapt_once(attempt, pressure, situation);
  }
};

/// Adapts the old mesh at least once, and until the estimate passes. The step control goes first,
/// and again after each change. What is coarsened is lost, so only the first pass coarsens.
class ImplicitA : public Published {
public:
  using Published::Published;

  bool goes_first(const Pressure & /*pressure*/, double /*time_error*/) const override {
    return false;
  }

  bool improve(const Attempt &attempt, const Pressure &pressure,
               const Situation &situation) override {
    if (!is_first_pass(situation))
      return refine_if_needed(pressure.cells);
    return refine_and_coarsen(rule().refine(pressure.cells), pressure.cells,
                              attempt.errors.duration / situation.allowance.space, attempt,
                              situation);
  }
};

/// Refines each step's mesh anew from the coarse one, until its errors and what it cannot hold of
/// the step before pass together.
class ImplicitB : public Published {
public:
  using Published::Published;

  void prepare(const Attempt & /*last*/, const Situation & /*situation*/) override {
    computation.start_afresh(limits.lowest_level);
  }

  bool goes_first(const Pressure & /*pressure*/, double /*time_error*/) const override {
    return true;
  }

  bool improve(const Attempt &attempt, const Pressure &pressure,
               const Situation &situation) override {
    PerCell errors = pressure.cells;
    const PerCell lost = computation.lost_by_cell(attempt.step.span.length());
    for (int c = 0; c < cells().count; ++c)
      errors[c] += pressure.headroom[c] > 0
                       ? lost[c] / (situation.allowance.space + situation.allowance.coarsening)
                       : 0;
    return refine_if_needed(errors);
  }
};

} // namespace

std::unique_ptr<Strategy> make_published_strategy(const SpaceSettings &settings,
                                                  Computation &computation, Limits &limits) {
  switch (settings.strategy) {
  case StrategyKind::explicit_strategy:
    return std::make_unique<Explicit>(settings, computation, limits);
  case StrategyKind::semi_implicit:
    return std::make_unique<SemiImplicit>(settings, computation, limits);
  case StrategyKind::implicit_a:
    return std::make_unique<ImplicitA>(settings, computation, limits);
  case StrategyKind::implicit_b:
    return std::make_unique<ImplicitB>(settings, computation, limits);
  default:
    return std::make_unique<CoarsenThenRefine>(settings, computation, limits);
  }
}

} // namespace zzheat
