#pragma once

#include <zzheat/input/coarse_mesh.h>

namespace zzheat {

enum class ElementShape { point, line, triangle, quadrilateral, tetrahedron, prism, hexahedron };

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
extern const char *const no_pyramids;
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

  std::vector<Point> nodes;
  std::vector<Element> elements;
  std::vector<int> connectivity;
  std::vector<Group> element_groups, node_groups;
  double scale = 1;             ///< that the file asks for
  bool is_axisymmetric = false; ///< by the type of its elements
  std::vector<std::string> warnings;
};

/// Whether all cells are triangles, or all tetrahedra.
bool has_only_simplices(const ElementMesh &mesh, int dim);

/// Checks the elements, and makes cells of them. It `mends` slightly inverted ones first. Throws
/// InputError.
CoarseMesh to_coarse_mesh(ElementMesh elements, int dim, double scale, bool mends = true,
                          CellShape shape = CellShape::tensor);

/// These read the bytes of a file, and throw std::invalid_argument.
ElementMesh parse_abaqus(const std::string &bytes);
ElementMesh parse_vtk(const std::string &bytes);

} // namespace zzheat
