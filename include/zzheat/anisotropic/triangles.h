#pragma once

#include <zzheat/anisotropic/plane.h>

#include <vector>

namespace zzheat::anisotropic {

/// One number for each vertex, or for each cell.
using Numbers = std::vector<double>;

/// A mesh as the mesher makes it and a checkpoint keeps it.
struct Triangles {
  struct Cell {
    std::array<int, 3> vertices; ///< counterclockwise
    int region;
  };
  /// A chord of one of the outline's curves, between two of its parameters.
  struct Chord {
    std::array<int, 2> vertices;
    int curve;
    double from, to;
  };

  std::vector<Xy> vertices;
  std::vector<Cell> cells;
  std::vector<Chord> chords; ///< in the order of the curves, and along each
};

} // namespace zzheat::anisotropic
