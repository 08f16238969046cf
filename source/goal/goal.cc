#include <zzheat/goal/energy_goal.h>
#include <zzheat/goal/final_goal.h>

namespace zzheat {

std::unique_ptr<Goal> Goal::create(const Case &settings, const Problem &problem, const Plan &plan) {
  const auto at_each_time = [&](std::unique_ptr<Norm> norm) {
    return std::make_unique<EachTimeGoal>(settings, problem, plan, std::move(norm));
  };
  switch (settings.controls_field() ? settings.accuracy.norm : NormKind::maximum) {
  case NormKind::energy:
    return std::make_unique<EnergyGoal>(settings, problem, plan);
  case NormKind::h1:
    return at_each_time(std::make_unique<H1Norm>(problem));
  case NormKind::maximum:
    return at_each_time(std::make_unique<MaximumNorm>(problem));
  case NormKind::final_l2:
    if (!problem.steady)
      return std::make_unique<FinalGoal>(settings, problem, plan);
    [[fallthrough]];
  default:
    return at_each_time(std::make_unique<L2Norm>(problem));
  }
}

} // namespace zzheat
