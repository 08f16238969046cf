#pragma once

#include <zzheat/anisotropic/remesher.h>
#include <zzheat/control/steady_strategy.h>
#include <zzheat/control/strategy.h>

namespace zzheat::anisotropic {

std::unique_ptr<Strategy> make_strategy(TransientSolution &solution, Limits &limits,
                                        const Options &options);
std::unique_ptr<SteadyStrategy> make_steady_strategy(Solution &solution, Limits &limits,
                                                     const Options &options);

} // namespace zzheat::anisotropic
