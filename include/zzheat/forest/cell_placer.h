#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

/// Puts a mesh's cells, and then their boundary faces, into the lanes of batches.
class CellPlacer {
public:
  struct Cell {
    Corners corners; ///< of a curved cell, in the reference coordinates of its coarse cell
    int curved_root; ///< that coarse cell, or -1
    int level, material;
    bool cartesian;
    std::array<int, 6> sections; ///< of each face; negative inside the mesh and on the axis
  };

  CellPlacer(Cells &cells, const Problem &problem) : cells(cells), problem(problem) {}
  void add(const Cell &cell);
  void finish();

private:
  struct Face {
    Cell cell;
    int index, number;
  };

  void place_nodes(Batch &batch, const Corners &reference, int root, int first, int last) const;
  void append(std::vector<Batch> &batches, const Cell &cell, int index, int face) const;

  Cells &cells;
  const Problem &problem;
  std::vector<Face> faces;
};

} // namespace zzheat
