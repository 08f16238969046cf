#pragma once

#include <zzheat/discrete/face_shape.h>

namespace zzheat {

/// The whole boundary of one mesh as flat facets, on every rank.
struct Facets {
  /// A triangle, or in 2D a segment, which has its last corner twice.
  struct Facet {
    std::array<Point, 3> corners;
    std::array<FacePoint, 3> references;
    int face;
  };
  struct Face {
    std::uint64_t key;
    int section, parts; ///< the second along each edge
    int first;          ///< of its facets
    bool is_triangle, is_bare;
    double sense; ///< as in Patch
    double area;  ///< the true one, of what is not covered
  };
  struct Place {
    const Facet *facet;
    FacePoint within; ///< along its edges from the first corner

    Point point() const;
    FacePoint reference() const;
  };

  /// Collective. No facet turns by much more than `angle` against the next, unless they would be
  /// too many. The faces are sorted by their keys.
  Facets(const Space &space, Sampler &sampler, double angle);

  /// It is the same on any number of ranks, and on any mesh that has the face.
  static std::uint64_t key_of(const Batch &batch, int lane);

  /// From the unit square, evenly in the face's reference coordinates.
  Place place_on(const Face &face, FacePoint uniform) const;
  /// Outward, and as long as the face would be large if it were all like this facet.
  Point normal(const Facet &facet) const;

  int dim;
  std::vector<Face> faces;
  std::vector<Facet> facets;
};

} // namespace zzheat
