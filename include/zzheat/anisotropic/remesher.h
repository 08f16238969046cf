#pragma once

#include <zzheat/anisotropic/metric.h>
#include <zzheat/anisotropic/stretched_triangles.h>
#include <zzheat/control/limits.h>
#include <zzheat/control/solution.h>

namespace zzheat::anisotropic {

struct Options {
  bool stretches;
  double most_unknowns;
};

Discretization::Ptr uniform_mesh(const Outline &outline, const Options &options);

/// Turns errors into demands, and demands into meshes.
class Remesher {
public:
  Remesher(Solution &solution, Limits &limits, Options options);

  const StretchedTriangles &d() const { return stretched(solution.system->d); }
  /// The errors are in units of what the next mesh may have, and the field gives the shapes.
  Demand demand_of(PerCell errors, const Field &field) const;
  Demand demand_of(const ErrorRatios &ratios, const Field &field) const;
  /// The turn of a chord at which the polygon's error is a fiftieth of this error per time.
  double sharpest_turn(const Field &field, double allowed) const;

  /// Whether the mesh is about as large as it may be.
  bool is_cramped() const {
    return double(d().grid->mesh.vertices.size()) > 0.6 * options.most_unknowns;
  }
  /// False if no mesh within the limit was found, or this step has had too many.
  bool change_mesh(const Demand &demand, double turn);

  const Options options;
  int changes = 0; ///< within this step

private:
  Solution &solution;
  const Limits &limits;
};

} // namespace zzheat::anisotropic
