#pragma once

#include <zzheat/anisotropic/locator.h>
#include <zzheat/simplex/simplex_discretization.h>

namespace zzheat::anisotropic {

/// Linear elements on a mesh that is no refinement of the problem's. Every rank has its Grid, and
/// its own part of the fields. A cell's level is how often the domain's diameter must be halved to
/// reach its thickness.
class StretchedTriangles final : public SimplexDiscretization {
public:
  static Ptr create(const Outline &outline, Triangles triangles);
  static Ptr restore(const Outline &outline, Snapshot &snapshot);
  StretchedTriangles(const Outline &outline, std::shared_ptr<const Grid> its_grid);

  int triangle_of(int cell) const { return mesh->addresses[cell].tree; }
  /// These give every rank the values of all. A cell has `width` of them.
  Numbers by_vertices(const Field &field) const;
  Numbers by_triangles(const std::vector<double> &values, int width = 1) const;
  Field from_vertices(const Numbers &values) const;

  std::unique_ptr<KeptFields> keep(std::vector<CellField> fields, Resampling rule) const override;
  PerCell take_amounts(const Discretization &from, const PerCell &amounts) const override;
  /// Beyond a chord of a curved boundary, the field of the nearest cell goes on.
  PointWeights locate(const Point &point) const override;
  CellStore serialize(Snapshot &snapshot) const override;

  const Outline &outline;
  const std::shared_ptr<const Grid> grid;
  const Locator locator;
};

inline const StretchedTriangles &stretched(const Discretization &d) {
  return dynamic_cast<const StretchedTriangles &>(d);
}

/// Rank 0's, on all ranks.
void broadcast(const Communicator &comm, Triangles &mesh);

} // namespace zzheat::anisotropic
