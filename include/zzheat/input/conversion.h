#pragma once

#include <zzheat/input/element_mesh.h>

namespace zzheat {

/// Cells that were made of a file's elements, before they are checked.
struct Conversion {
  CoarseMesh mesh;
  std::vector<int> first_cell;  ///< of each element; −1 for one of a lower dimension
  bool splits = false;          ///< an element has a cell for each corner
  std::vector<FaceKey> parents; ///< of each vertex: the nodes that it lies between
};

/// The sorted nodes, after as many -1 as there are fewer than four.
FaceKey key_of(std::vector<int> nodes);

/// Quadrilaterals or hexahedra, one at each corner of each element unless all are so already.
Conversion split_elements(const ElementMesh &source, int dim);
/// Triangles or tetrahedra as they are, along a Hilbert curve.
Conversion keep_simplices(const ElementMesh &source, int dim);

/// The map of a triangle or tetrahedron, with its corners in this order.
SimplexMap simplex_of(const ElementMesh &mesh, const ElementMesh::Element &element,
                      const std::array<int, 4> &order = {0, 1, 2, 3});

/// Kuhn's 2 or 6 simplices in each cell of a grid, mirrored from one cell to the next. Not
/// completed.
CoarseMesh cut_into_simplices(const CoarseMesh &grid);

} // namespace zzheat
