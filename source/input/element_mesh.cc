#include <zzheat/base/text.h>
#include <zzheat/input/element_mesh.h>

#include <utility>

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

int ElementType::dim() const { return std::array{0, 1, 2, 2, 3, 3, 3, 3}[int(shape)]; }
int ElementType::corners() const { return std::array{1, 2, 3, 4, 4, 6, 8, 5}[int(shape)]; }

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
      S::pyramid,
      {S::pyramid, "01 12 23 30 04 14 24 34"},
      {S::pyramid, "01 12 23 30 04 14 24 34 0123"},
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

const std::vector<std::string> &faces_of(ElementShape shape) {
  static const std::array<std::vector<std::string>, 8> faces{
      {{},
       {"0", "1"},
       {"01", "12", "20"},
       {"01", "12", "23", "30"},
       {"012", "031", "132", "230"},
       {"012", "354", "0341", "1452", "2530"},
       {"0123", "4765", "0451", "1562", "2673", "3740"},
       {"0123", "041", "142", "243", "340"}}};
  return faces[int(shape)];
}

int ElementMesh::add(ElementShape shape, const std::string &layout,
                     const std::vector<int> &its_nodes) {
  std::array<int, 256> node_between{};
  int count = 0;
  unsigned corners = 0;
  for (const char letter : layout + ' ')
    if (letter == ' ')
      node_between[std::exchange(corners, 0)] = its_nodes.at(count++);
    else
      corners |= 1U << (letter - '0');
  const ElementType &type = *standard_type(shape, count);
  const int element = add(type);
  for (const unsigned around : type.nodes) {
    int &node = node_between[around];
    if (node < 0) {
      Point middle{};
      for (int c = 0; c < type.corners(); ++c)
        for (int d = 0; d < 3 && (around >> c & 1U) != 0; ++d)
          middle[d] += nodes.at(node_between[1U << c])[d] / __builtin_popcount(around);
      node = int(nodes.size());
      nodes.push_back(middle);
    }
    connectivity.push_back(node);
  }
  return element;
}

int ElementMesh::add_face(int element, const std::string &corners) {
  const std::size_t first = elements[element].first;
  const int count = int(corners.size()), face = add(*standard_type(ElementShape(count - 1), count));
  for (const char corner : corners)
    connectivity.push_back(int(connectivity[first + corner - '0']));
  return face;
}

} // namespace zzheat
