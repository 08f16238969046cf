#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// Puts a mesh's cells, and then their boundary faces, into the lanes of batches.
class CellPlacer {
public:
  struct Cell {
    Corners corners; ///< of a curved cell, in the reference coordinates of its coarse cell
    int root;        ///< that coarse cell
    int level, material;
    bool cartesian;
    std::array<int, 6> root_faces; ///< in the coarse mesh's boundary; negative inside the mesh
  };

  CellPlacer(Cells &cells, const Problem &problem) : cells(cells), problem(problem) {}
  void add(const Cell &cell);
  void finish();

private:
  struct Face {
    Cell cell;
    int index, number;
  };

  /// Negative inside the mesh and on the axis.
  int section_of(const Cell &cell, int face) const {
    return cell.root_faces[face] < 0 ? -1 : problem.boundary_of_face[cell.root_faces[face]];
  }
  void place_nodes(Batch &batch, const Corners &reference, int root, int first, int last) const;
  void append(std::vector<Batch> &batches, const Cell &cell, int index, int face) const;

  Cells &cells;
  const Problem &problem;
  std::vector<Face> faces;
};

} // namespace zzheat
