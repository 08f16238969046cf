#pragma once

#include <zzheat/input/case.h>
#include <zzheat/input/simplex_map.h>

#include <functional>

namespace zzheat {

/// Corner i of a cell lies at the reference point whose coordinates are the bits of i.
using CellVertices = std::array<int, 8>;
using Corners = std::array<Point, 8>;

/// The sorted vertices of a face, after as many -1 as it has fewer than four.
using FaceKey = std::array<int, 4>;

/// Face 2d + s of a cell is where reference coordinate d equals s.
struct BoundaryFace {
  FaceKey key;
  int cell, face;
};

/// A named set of cells, or of boundary faces. A built-in shape has a second name for a number.
struct Group {
  std::string name, number;
  std::vector<int> members;
  int left_out = 0; ///< the faces or nodes of the file's group that are on none of its members
  bool is_implicit =
      false; ///< the file does not name it, so a section with a Region may use its name freely
};

inline std::string label_of(const Group &group) {
  return group.name.empty() ? group.number : group.name;
}

/// The name of a side of one of the pairs of faces that a file declares as periodic.
inline std::string periodic_group(int pair, int side) {
  return "periodic " + std::to_string(pair + 1) + (side == 0 ? "a" : "b");
}

/// The true shape of the cells that are not multilinear.
struct Curvature {
  int degree = 1;           ///< of the polynomials that follow it on any cell
  std::vector<int> slots;   ///< of each cell in `nodes`; -1 if it is straight; empty if all are
  std::vector<Point> nodes; ///< 3^dim for each slot; of simplices, the bulges of their edges
  /// In place of the nodes: a formula that bends a mesh with these vertices.
  std::function<Point(const Point &)> bend;
  std::vector<Point> unbent;
};

/// How a stretch of the cells lies in the whole mesh.
struct Stretch {
  int first_cell = 0, other_cells = 0;
  std::vector<int> vertices,
      faces; ///< the numbers that its own have there; empty if it is the whole
};

/// The unrefined mesh, or a stretch of it. A simplex stands in it as a collapsed cube whose
/// vertices ascend, and bisection starts from that order.
struct CoarseMesh {
  int dim = 0;
  CellShape shape = CellShape::tensor;
  bool revolves = false; ///< about the y axis
  std::vector<Point> vertices;
  std::vector<CellVertices> cells;
  std::vector<BoundaryFace> boundary; ///< sorted by key
  std::vector<Group> cell_groups, face_groups;
  Curvature curvature;
  std::vector<std::string> warnings; ///< of reading its file
  double shape_error = 0;            ///< its relative distance from a CAD file's shape
  Stretch stretch;

  /// Of a whole mesh of simplices, without its groups. It keeps the first vertex too.
  CoarseMesh stretch_of(int first_cell, int end_cell) const;
  int cell_count() const { return int(cells.size()) + stretch.other_cells; }
  int vertex_number(int own) const {
    return stretch.vertices.empty() ? own : stretch.vertices[own];
  }
  int face_number(int own) const { return stretch.faces.empty() ? own : stretch.faces[own]; }

  Corners corners(int cell) const;
  /// The corners of a face, as those of a cell that is flat in its last direction.
  Corners corners(const BoundaryFace &face) const;
  bool is_curved(int cell) const { return !curvature.slots.empty() && curvature.slots[cell] >= 0; }
  /// On the true shape.
  Point point(int cell, const Point &reference) const;
  SimplexMap simplex(int cell) const;
  /// The corners and the faces of a cell that have not collapsed.
  const std::vector<int> &cell_corners() const;
  const std::vector<int> &cell_faces() const;
  /// The number of squares or cubes that have as many vertices.
  double size() const {
    return double(cell_count()) / (shape == CellShape::tensor ? 1 : dim * (dim - 1));
  }
  /// The length of the diagonal of the bounding box.
  double diameter() const;
  /// The index in `boundary`, or -1.
  int boundary_index(const FaceKey &key) const;

  /// Makes it the section of a body of revolution. Throws InputError for a negative radius.
  void revolve();
  bool lies_on_axis(const BoundaryFace &face) const;
  /// Turns the cells right side out and finds the boundary. Throws InputError for a tangled mesh.
  void complete();
};

/// A cell or a boundary face of the coarse mesh.
struct Piece {
  const CoarseMesh *mesh;
  int cell, face = -1;

  int dim() const { return mesh->dim - int(face >= 0); }
  Point at(const Point &reference) const;
  Point centre() const;
  /// If the mesh has simplices.
  SimplexMap simplex() const;
  /// Its length, area or volume; of the full revolution, if the mesh revolves.
  double measure() const;
};

/// Refuses boundary faces that lie on each other, unless a contact joins them. Throws InputError.
void check_parts_are_joined(const CoarseMesh &mesh, const std::function<bool(int)> &is_joined = {});

/// For each vertex, one that stands for its part of the mesh. `links` join further vertices.
std::vector<int> connected_parts(const CoarseMesh &mesh,
                                 const std::vector<std::pair<int, int>> &links = {});

FaceKey face_key(const CellVertices &cell, int face, int dim);

/// Numbers a cell's n^dim nodes so that `face` comes first, and gives the usual number of `node`.
int node_seen_from(int face, int node, int n, int dim);

inline Point reference_corner(int corner) {
  return {double(corner & 1), double(corner >> 1 & 1), double(corner >> 2)};
}

/// The multilinear map of a cell.
Point position(const Corners &corners, const Point &reference, int dim);
/// Its derivative in each reference direction; unit vectors beyond the dimension.
std::array<Point, 3> tangents(const Corners &corners, const Point &reference, int dim);
double determinant(const std::array<Point, 3> &columns);

CoarseMesh make_coarse_mesh(const Communicator &comm, const GeometrySettings &geometry, int dim);

} // namespace zzheat
