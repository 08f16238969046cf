#pragma once

#include <zzheat/control/discrete_march.h>
#include <zzheat/control/steady_strategy.h>

namespace zzheat {

/// Solves and estimates, until the strategy lets the mesh stand.
class SteadyLoop final : public DiscreteMarch {
public:
  explicit SteadyLoop(const Setting &setting)
      : DiscreteMarch(setting, steady), steady(setting, work),
        strategy(setting.meshing.steady(steady, limits)) {}

  StepReport advance() override;

private:
  Solution steady;
  std::unique_ptr<SteadyStrategy> strategy;
};

} // namespace zzheat
