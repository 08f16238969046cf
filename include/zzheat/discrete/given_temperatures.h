#pragma once

#include <zzheat/discrete/sampler.h>
#include <zzheat/discrete/space.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// The nodes on boundaries with a given temperature. Where two sections meet, the later one holds.
class GivenTemperatures {
public:
  GivenTemperatures(const Space &space, const Problem &problem, Sampler &at_nodes);

  void impose(double time, Field &field) const;

  std::vector<Index> nodes; ///< the ghosts among them too, but none that hangs

private:
  struct Section {
    std::vector<Index> nodes; ///< owned
    std::array<std::vector<Pack>, 3> points;
  };

  const Space &space;
  const Problem &problem;
  std::vector<Section> sections;
};

} // namespace zzheat
