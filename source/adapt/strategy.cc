#include <zzheat/adapt/strategy.h>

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

} // namespace

Pressure::Pressure(const Cells &mesh, const SpaceErrors &errors, double duration,
                   const Allowance &allowance, const Limits &limits, bool by_maximum)
    : headroom(limits.headroom(mesh)), cells(mesh.zeros()), stuck_cells(mesh.zeros()) {
  for (int c = 0; c < mesh.count; ++c) {
    const double stored = errors.stored[c] / allowance.stored;
    const double value =
        duration * (errors.gradient[c] + errors.data[c]) / allowance.space + stored;
    (headroom[c] > 0 ? cells : stuck_cells)[c] = value;
    (headroom[c] > 0 ? total : stuck) += value;
    lasting += headroom[c] > 0 ? stored : 0;
  }
  if (by_maximum) {
    lasting = total = mesh.comm.largest(cells);
    stuck = mesh.comm.largest(stuck_cells);
  } else {
    std::tie(total, stuck, lasting) = std::tuple_cat(mesh.comm.sums(total, stuck, lasting));
  }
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
  if (combined(stuck) > 1)
    limits.blame_level(cells, stuck, computation.time());
  return combined(free) > 1 && apply(opening_marks(free, headroom), free);
}

// At a jump a level only halves the error, whatever the degree.
Marks Strategy::opening_marks(const PerCell &errors, const std::vector<int> &headroom) const {
  return mark_to_goal(space().cells, {{errors, {}}},
                      {1, 0.7, headroom, 0, limits.room(space()), false, by_maximum()});
}

std::unique_ptr<Strategy> Strategy::create(const Case &settings, Computation &computation,
                                           Limits &limits) {
  switch (settings.space.strategy) {
  case StrategyKind::automatic:
    return make_automatic_strategy(computation, limits);
  case StrategyKind::fixed:
    return std::make_unique<Fixed>(computation, limits);
  default:
    return make_published_strategy(settings.space, computation, limits);
  }
}

} // namespace zzheat
