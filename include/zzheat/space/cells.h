#pragma once

#include <zzheat/formula/inspector.h>
#include <zzheat/space/address.h>
#include <zzheat/space/halo.h>

namespace zzheat {

/// One number for each cell of this rank.
using PerCell = std::vector<double>;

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
  std::array<PackPoint, 8> corners;
  int shape_degree = 1; ///< above 1, the cells are curved, and have these nodes in x, y and z
  std::array<std::vector<Pack>, 3> nodes = {};

  /// The bounding boxes, over a span of time.
  Box bounds(double from, double to) const;
  /// The squared length of the first diagonal.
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

/// Two faces that touch. Face f of cell c has the slot 2·dim·c + f; faces of
/// other ranks follow.
struct FaceLink {
  Index fine, coarse; ///< slots; on a regular face either may be `fine`
  /// Along each direction of the fine face, the coarse face's coordinate runs between these halves.
  std::array<std::uint8_t, 2> from, to;
  bool transposed; ///< the fine face's first direction is the coarse face's second

  bool hangs() const { return from[0] + to[0] != 2; }
};

/// This rank's part of the mesh, as the kernels see it.
struct Cells {
  Communicator comm;
  int dim = 0, count = 0;
  double global_count = 0;
  std::vector<int> levels;
  std::vector<Address> addresses;
  std::vector<int> families; ///< the first of each 2^dim consecutive cells that share a parent
  std::vector<Batch> batches, boundary;
  std::vector<FaceLink> links, interfaces;         ///< within a material, and between two
  std::vector<std::pair<int, double>> bottlenecks; ///< the cells that touch one, with its exponent
  std::size_t slots = 0;
  Halo face_halo;

  PerCell zeros() const { return PerCell(count); } // NOLINT(modernize-return-braced-init-list)
  Point centre(int cell) const;
  PerCell diameters() const;
};

double local_sum(const PerCell &values);

} // namespace zzheat
