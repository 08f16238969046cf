#pragma once

#include <zzheat/space/space.h>

namespace zzheat {

/// Refuses a probe that lies outside the mesh.
void check_probes(const OutputSettings &output, const Problem &problem);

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
  std::vector<std::vector<Term>> terms;
};

} // namespace zzheat
