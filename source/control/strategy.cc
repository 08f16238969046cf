#include <zzheat/control/strategy.h>

namespace zzheat {
namespace {

class FixedMesh final : public Strategy {
public:
  using Strategy::Strategy;
  bool refine_for_start(const Allowance & /*allowance*/) override { return false; }
};

} // namespace

bool Strategy::apply(const Marks &marks, const PerCell &errors) {
  if (!limits.admits(d().cells, marks, errors, solution.time()))
    return false;
  solution.change_mesh(marks.targets);
  return true;
}

bool Strategy::refine_for_start(const Allowance &allowance) {
  const Cells &cells = d().cells;
  const std::vector<int> headroom = limits.headroom(cells);
  PerCell free = cells.zeros(), stuck = cells.zeros();
  for (int c = 0; c < cells.count; ++c)
    (headroom[c] > 0 ? free : stuck)[c] = solution.start_errors[c] / allowance.start;
  if (combine(stuck) > 1)
    limits.blame_level(cells, stuck, solution.time());
  return combine(free) > 1 && apply(start_marks(free, headroom), free);
}

// At a jump a level only halves the error, whatever the degree.
Marks Strategy::start_marks(const PerCell &errors, const std::vector<int> &headroom) const {
  return mark_to_target(
      d().cells, {{errors, {}}},
      {1, tuning::start_target, headroom, 0, limits.room(d().space), false, combination()});
}

std::unique_ptr<Strategy> Strategy::create(const Case &settings, TransientSolution &solution,
                                           Limits &limits) {
  switch (settings.space.strategy) {
  case StrategyKind::automatic:
    return make_automatic_strategy(solution, limits);
  case StrategyKind::fixed:
    return std::make_unique<FixedMesh>(solution, limits);
  default:
    return make_published_strategy(settings.space, solution, limits);
  }
}

} // namespace zzheat
