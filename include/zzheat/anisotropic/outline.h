#pragma once

#include <zzheat/anisotropic/triangles.h>
#include <zzheat/problem/problem.h>

namespace zzheat::anisotropic {

/// A smooth chain of coarse edges with the same things on its two sides.
struct Curve {
  struct Segment {
    Piece edge;
    std::array<int, 2> vertices; ///< of the coarse mesh
    bool is_curved;

    Xy at(double part) const;
  };

  /// The parameter runs from 0 to the number of segments.
  Xy at(double parameter) const;
  /// The angle by which it turns between two parameters.
  double turn(double from, double to) const;
  int first_vertex() const { return segments.front().vertices[0]; }
  int last_vertex() const { return segments.back().vertices[1]; }

  std::vector<Segment> segments;
  int left, right; ///< regions; -1 for the outside, which is on the right
  int boundary;    ///< its section; -1 for an interface or the axis
  bool is_curved = false;
};

/// What every mesh keeps of the coarse one: the connected regions of one material, and the curves
/// around them, which end wherever there is a corner or a section changes.
struct Outline {
  explicit Outline(const Problem &problem);

  /// Numbers that differ if another case on the same coarse mesh has other curves.
  Numbers fingerprint() const;

  const Problem &problem;
  std::vector<Curve> curves;
  std::vector<int> material_of_region;
  Triangles halved_cells; ///< the coarse mesh, on which the first metric is given
};

} // namespace zzheat::anisotropic
