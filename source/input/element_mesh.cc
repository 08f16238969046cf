#include <zzheat/base/text.h>
#include <zzheat/input/element_mesh.h>

namespace zzheat {

ElementType::ElementType(ElementShape shape, const std::string &further) : shape(shape) {
  for (int corner = 0; corner < corners(); ++corner)
    nodes.push_back(1U << corner);
  for (const std::string &word : split(further, ' ')) {
    nodes.push_back(0);
    for (const char corner : word)
      nodes.back() |= 1U << (corner - '0');
  }
}

int ElementType::dim() const { return std::array{0, 1, 2, 2, 3, 3, 3}[int(shape)]; }
int ElementType::corners() const { return std::array{1, 2, 3, 4, 4, 6, 8}[int(shape)]; }

const ElementType *standard_type(ElementShape shape, int nodes) {
  using S = ElementShape;
  static const std::string prism = "01 12 20 34 45 53 03 14 25",
                           brick = "01 12 23 30 45 56 67 74 04 15 26 37";
  static const std::vector<ElementType> types{
      S::point,
      S::line,
      S::triangle,
      S::quadrilateral,
      S::tetrahedron,
      S::prism,
      S::hexahedron,
      {S::line, "01"},
      {S::triangle, "01 12 20"},
      {S::quadrilateral, "01 12 23 30"},
      {S::quadrilateral, "01 12 23 30 0123"},
      {S::tetrahedron, "01 12 02 03 13 23"},
      {S::prism, prism},
      {S::prism, prism + " 0143 1254 2035"},
      {S::hexahedron, brick},
      {S::hexahedron, brick + " 0374 1265 0154 3267 0123 4567 01234567"}};
  for (const ElementType &type : types)
    if (type.shape == shape && int(type.nodes.size()) == nodes)
      return &type;
  return nullptr;
}

const char *const no_pyramids =
    "pyramids cannot be split into hexahedra that match their neighbours; "
    "mesh with tetrahedra, prisms and hexahedra only";

} // namespace zzheat
