#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/discrete/vectors.h>
#include <zzheat/formula/inspector.h>
#include <zzheat/input/case.h>

namespace zzheat {

/// Cells of one material, or faces of one boundary section, side by side in the vector lanes.
/// A face comes with its whole cell, turned so that it is where the last reference coordinate is 0.
/// Lanes beyond `count` repeat the geometry of the first.
struct Batch {
  int id;         ///< counts through the cell batches, and on through the boundary's
  int dim;        ///< of the cells, or of the faces
  int count;      ///< of the lanes in use
  int group;      ///< the material, or the boundary section
  int material;   ///< of the cells
  bool cartesian; ///< cells whose reference directions are x, y and z
  bool revolves;  ///< integrals carry the factor 2πx
  std::array<int, lanes> cells, faces;
  std::array<PackPoint, 8> corners; ///< the first 2^dim; a cell with fewer repeats its last
  int shape_degree = 1; ///< above 1, the cells are curved, and have these nodes in x, y and z
  std::array<std::vector<Pack>, 3> nodes = {};
  std::array<int, lanes> origins = {}; ///< the cell, or the boundary face, of the coarse mesh
  /// A simplex has the corners of a collapsed cube, and as nodes the control points of its edges.
  CellShape shape = CellShape::tensor;
  /// If another part covers some of these faces, the rest of each. It scales their integrals.
  std::vector<Pack> bare = {};

  /// The bounding boxes, over a span of time.
  Box bounds(double from, double to) const;
  Pack bare_part() const { return bare.empty() ? broadcast(1) : bare[0]; }
  /// The squared length of the first diagonal, or of the longest edge of a simplex.
  Pack squared_diameter() const;

  Pack read(const PerCell &values) const {
    Pack result;
    for (int lane = 0; lane < lanes; ++lane)
      result[lane] = values[cells[lane]];
    return result;
  }
  void add(Pack values, PerCell &sums) const {
    for (int lane = 0; lane < count; ++lane)
      sums[cells[lane]] += values[lane];
  }
};

/// Consecutive cells that can give way to their parent.
struct Family {
  int first, end;
};

/// This rank's part of the mesh. One level of refinement halves a cell in every direction.
struct Cells {
  Communicator comm;
  int dim = 0, count = 0;
  CellShape shape = CellShape::tensor;
  int faces_per_cell = 0, deepest_level = 0;
  double global_count = 0;
  std::vector<int> levels;
  std::vector<Family> families;
  std::vector<Batch> batches, boundary;
  std::vector<std::pair<int, double>> bottlenecks; ///< the cells that touch one, with its exponent

  PerCell zeros() const { return PerCell(count); } // NOLINT(modernize-return-braced-init-list)
  const Batch &batch_of(int cell) const;
  Point centre(int cell) const;
  PerCell diameters() const;
  /// Sums over each family.
  std::vector<double> by_families(const PerCell &values) const;
};

} // namespace zzheat
