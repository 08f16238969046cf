#include <zzheat/adapt/strategy.h>
#include <zzheat/base/parallel.h>
#include <zzheat/estimate/coarsening_loss.h>

#include <cmath>

namespace zzheat {
namespace {

class Fixed : public Strategy {
public:
  Fixed(Computation &computation, Limits &limits) : Strategy(computation, limits) {
    is_cramped = true;
  }
  bool refine_for_opening(const Allowance & /*allowance*/) override { return false; }
  void prepare(const Attempt & /*last*/, const Situation & /*situation*/) override {}
  bool improve(const Attempt & /*attempt*/, const Pressure & /*pressure*/,
               const Situation & /*situation*/) override {
    return false;
  }
};

/// Lakkis and Pryer's Algorithm 6.2.
class CoarsenThenRefine : public Strategy {
public:
  CoarsenThenRefine(const SpaceSettings &settings, Computation &computation, Limits &limits)
      : Strategy(computation, limits), settings(settings) {}

  void prepare(const Attempt & /*last*/, const Situation &situation) override {
    const Discretization &d = computation.discretization();
    const Cells &cells = d.space.cells;
    const CellNorms loss = norms_of_cell_field(
        d.op, coarsening_loss(d.space, computation.history().newest(), settings.transfer));
    // τγ² by Poincaré's bound on the dual norm, and the loss's own energy, which fades over the
    // step.
    const double tau = situation.span.length();
    PerCell losses = cells.zeros();
    const PerCell diameters = cells.diameters();
    for (int c = 0; c < cells.count; ++c) {
      const double slowest_decay = d.op.metrics.diffusion_time(c, cells.dim) *
                                   square(d.problem.extent.diameter / (M_PI * diameters[c]));
      losses[c] = (loss.mass[c] * std::clamp(slowest_decay, tau, d.problem.horizon()) / tau +
                   loss.energy[c] * tau / 3) /
                  situation.allowance.coarsening;
    }
    apply(mark_cheapest(cells, by_families(cells, losses), limits.lowest_level), losses);
  }

  bool improve(const Attempt & /*attempt*/, const Pressure &pressure,
               const Situation & /*situation*/) override {
    is_cramped = false;
    if (pressure.total <= 1)
      return false;
    Marks marks = mark_maximum(space().cells, pressure.cells, settings.marking_threshold);
    if (marks.cells - space().cells.global_count > limits.room(space()))
      marks = {{}, 0, 0, 0, 0, true};
    return apply(marks, pressure.cells);
  }

private:
  const SpaceSettings &settings;
};

} // namespace

Pressure::Pressure(const Cells &mesh, const SpaceErrors &errors, double duration,
                   const Allowance &allowance, const Limits &limits)
    : headroom(limits.headroom(mesh)), cells(mesh.zeros()), stuck_cells(mesh.zeros()) {
  for (int c = 0; c < mesh.count; ++c) {
    const double stored = errors.stored[c] / allowance.stored;
    const double value =
        duration * (errors.gradient[c] + errors.data[c]) / allowance.space + stored;
    (headroom[c] > 0 ? cells : stuck_cells)[c] = value;
    (headroom[c] > 0 ? total : stuck) += value;
    lasting += headroom[c] > 0 ? stored : 0;
  }
  std::tie(total, stuck, lasting) = std::tuple_cat(parallel::sums(total, stuck, lasting));
}

bool Strategy::apply(const Marks &marks, const PerCell &errors) {
  // While the mesh still grows by a good part, the next pass will find room too.
  is_cramped = marks.is_cramped && marks.cells < 1.1 * space().cells.global_count;
  if (is_cramped)
    limits.blame_unknowns(space().cells, errors, computation.time());
  // Close to the limit, ever smaller changes are not worth a solve each.
  if (marks.refined + marks.coarsened <= (is_cramped ? 0.003 * space().cells.global_count : 0))
    return false;
  computation.change_mesh(marks.targets);
  return true;
}

bool Strategy::refine_for_opening(const Allowance &allowance) {
  const Cells &cells = space().cells;
  const std::vector<int> headroom = limits.headroom(cells);
  PerCell free = cells.zeros(), stuck = cells.zeros();
  for (int c = 0; c < cells.count; ++c)
    (headroom[c] > 0 ? free : stuck)[c] = computation.opening()->error[c] / allowance.start;
  if (total(stuck) > 1)
    limits.blame_level(cells, stuck, computation.time());
  // At a jump a level only halves the error, whatever the degree.
  return total(free) > 1 &&
         apply(mark_to_goal(cells, {{free, {}}}, {1, 0.7, headroom, 0, limits.room(space())}),
               free);
}

std::unique_ptr<Strategy> Strategy::create(const Case &settings, Computation &computation,
                                           Limits &limits) {
  switch (settings.space.strategy) {
  case StrategyKind::automatic:
    return make_automatic_strategy(computation, limits);
  case StrategyKind::coarsen_then_refine:
    return std::make_unique<CoarsenThenRefine>(settings.space, computation, limits);
  default:
    return std::make_unique<Fixed>(computation, limits);
  }
}

} // namespace zzheat
