#pragma once

#include <zzheat/control/discrete_march.h>
#include <zzheat/control/steady_strategy.h>

namespace zzheat {

/// Solves and estimates, until the strategy lets the mesh stand.
class SteadyLoop final : public DiscreteMarch {
public:
  SteadyLoop(const Setting &setting, DraftKeeper &keeper)
      : DiscreteMarch(setting, steady), steady(setting, work),
        strategy(setting.meshing.steady(steady, limits)), plan(setting.plan), keeper(keeper) {}

  StepReport advance() override;
  void serialize(Snapshot &snapshot) override;

private:
  void offer_draft(const Attempt &attempt, const Judged &judged);

  Solution steady;
  std::unique_ptr<SteadyStrategy> strategy;
  Plan plan;
  DraftKeeper &keeper;
  bool is_draft = false;
};

} // namespace zzheat
