#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

enum class ElementShape {
  point,
  line,
  triangle,
  quadrilateral,
  tetrahedron,
  prism,
  hexahedron,
  pyramid
};

/// The corners come in the order that Gmsh, VTK and Abaqus share.
struct ElementType {
  /// `further` names for each further node the corners that it lies between, as in "01 12 20".
  ElementType(ElementShape shape, const std::string &further = "");
  int dim() const;
  int corners() const;

  ElementShape shape;
  std::vector<unsigned> nodes; ///< the corners that each one lies between, as bits
};

/// The type with so many nodes, in the order of VTK and Abaqus; null if there is none.
const ElementType *standard_type(ElementShape shape, int nodes);
/// The corners of each face, or of each edge of a plane element, in the order of Abaqus.
const std::vector<std::string> &faces_of(ElementShape shape);
inline constexpr std::size_t most_mesh_megabytes = 4096;

/// A mesh as its file has it.
struct ElementMesh {
  struct Element {
    const ElementType *type;
    std::size_t first; ///< in `connectivity`
  };

  /// Returns the element's number. Its nodes are added to `connectivity` next.
  int add(const ElementType &type) {
    elements.push_back({&type, connectivity.size()});
    return int(elements.size()) - 1;
  }

  /// From nodes in another order: `layout` names the corners that each lies between, as in
  /// "0 01 1". Nodes beyond the layout are left out, and one of −1 is put in its middle.
  int add(ElementShape shape, const std::string &layout, const std::vector<int> &its_nodes);
  /// One of the first order, between these corners of an element, as in "031".
  int add_face(int element, const std::string &corners);

  std::vector<Point> nodes;
  std::vector<Element> elements;
  std::vector<int> connectivity;
  std::vector<Group> element_groups, node_groups;
  double scale = 1;             ///< that the file asks for
  std::string unit;             ///< of length, if the file has another than the metre
  double shape_error = 0;       ///< as in CoarseMesh
  bool is_axisymmetric = false; ///< by the type of its elements
  std::vector<std::string> warnings;
};

/// Makes each element with repeated nodes the simpler one that it is. If there is a pyramid, or a
/// brick that has collapsed to no such element, all cells are cut into tetrahedra.
void resolve_degenerate_elements(ElementMesh &mesh);

/// Whether all cells are triangles, or all tetrahedra.
bool has_only_simplices(const ElementMesh &mesh, int dim);

/// Checks the elements, and makes cells of them. It `mends` slightly inverted ones first. Throws
/// InputError.
CoarseMesh to_coarse_mesh(ElementMesh elements, int dim, double scale, bool mends = true,
                          CellShape shape = CellShape::tensor);

} // namespace zzheat
