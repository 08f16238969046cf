#pragma once

#include <zzheat/space/space.h>

namespace zzheat {

/// Moves the probes that just miss the mesh onto it, and returns the warnings. Refuses the others.
std::vector<std::string> place_probes(Case &settings, const Problem &problem);

/// Points on one mesh, each held by the rank whose cell is nearest.
class Probes {
public:
  Probes(const Space &space, const std::vector<Point> &points, double diameter);

  /// On every rank.
  std::vector<double> values(const Vector &field) const;

private:
  struct Term {
    Index node;
    double weight;
  };
  Communicator comm;
  std::vector<std::vector<Term>> terms;
};

} // namespace zzheat
