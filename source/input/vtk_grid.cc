#include <zzheat/base/text.h>
#include <zzheat/input/vtk_grid.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace zzheat {
namespace {

using S = ElementShape;

/// Null for a set of points or a chain of lines.
const ElementType *type_of(double code, int size) {
  static const std::map<double, S> shapes{
      {1, S::point},          {3, S::line},         {5, S::triangle},       {9, S::quadrilateral},
      {10, S::tetrahedron},   {12, S::hexahedron},  {13, S::prism},         {14, S::pyramid},
      {21, S::line},          {22, S::triangle},    {23, S::quadrilateral}, {24, S::tetrahedron},
      {25, S::hexahedron},    {26, S::prism},       {27, S::pyramid},       {28, S::quadrilateral},
      {29, S::hexahedron},    {32, S::prism},       {68, S::line},          {69, S::triangle},
      {70, S::quadrilateral}, {71, S::tetrahedron}, {72, S::hexahedron},    {73, S::prism}};
  if (code == 2 || code == 4)
    return nullptr;
  const bool is_polygon = code == 7 && (size == 3 || size == 4);
  const auto shape =
      std::isnan(code) ? shapes.end() : shapes.find(is_polygon ? 4 * size - 7 : code);
  const ElementType *type = shape == shapes.end() ? nullptr : standard_type(shape->second, size);
  if (type == nullptr)
    throw std::invalid_argument("cells of type " + to_text(code) + " with " + std::to_string(size) +
                                " nodes are not supported");
  return type;
}

bool has_any(const std::string &name, const std::vector<std::string> &words) {
  return std::any_of(words.begin(), words.end(), [&](const std::string &word) {
    return lower_case(name).find(word) != std::string::npos;
  });
}

} // namespace

void VtkGrid::offer_cell_array(const std::string &name, bool is_whole, std::vector<double> values) {
  const bool is_named = has_any(name, {"material", "physical", "cellentityids"});
  if (values.size() != types.size() || labels_are_named ||
      (!is_named && (!labels.empty() || !is_whole ||
                     has_any(name, {"vtkoriginal", "vtkghost", "global", "pedigree"}))))
    return;
  std::tie(labels, name_of_labels, labels_are_named) =
      std::tuple(std::move(values), name, is_named);
}

void VtkGrid::offer_field_array(const std::string &name, const std::vector<double> &values) {
  if (values.size() == 2)
    names[name] = {values[0], values[1]};
}

ElementMesh VtkGrid::mesh() const {
  ElementMesh mesh;
  for (std::size_t i = 0; i + 2 < points.size(); i += 3)
    mesh.nodes.push_back({points[i], points[i + 1], points[i + 2]});
  if (types.size() + 1 != std::max<std::size_t>(offsets.size(), 1))
    throw std::invalid_argument("the cells and their types differ in number");
  std::map<std::pair<std::string, int>, std::vector<int>> groups; // by number and dimension
  for (std::size_t c = 0; c < types.size(); ++c) {
    const std::size_t last = checked_index(offsets[c + 1], connectivity.size() + 1, "the offset"),
                      first = checked_index(offsets[c], last, "the offset");
    // Pixels and voxels are quadrilaterals and hexahedra with their corners in rows.
    const bool is_in_rows =
        (types[c] == 8 && last - first == 4) || (types[c] == 11 && last - first == 8);
    const ElementType *type = type_of(types[c] + int(is_in_rows), int(last - first));
    if (type == nullptr)
      continue;
    if (const int element = mesh.add(*type); c < labels.size())
      groups[{to_text(labels[c], 12), type->dim()}].push_back(element);
    for (std::size_t i = 0; i < last - first; ++i)
      mesh.connectivity.push_back(
          int(checked_index(connectivity[first + (is_in_rows ? i ^ (i >> 1U & 1U) : i)],
                            mesh.nodes.size(), "the node")));
  }
  // meshio joins the names of sets into that of an array which counts through them.
  const std::vector<std::string> listed = split(name_of_labels, '-');
  const bool lists_names =
      listed.size() > 1 && !labels.empty() &&
      *std::max_element(labels.begin(), labels.end()) + 1 == double(listed.size());
  for (auto &[key, members] : groups) {
    Group &group = mesh.element_groups.emplace_back(Group{"", key.first, std::move(members)});
    for (std::size_t i = 0; i < listed.size() && lists_names; ++i)
      group.name = key.first == std::to_string(i) ? listed[i] : group.name;
    for (const auto &[name, meaning] : names)
      group.name =
          to_text(meaning[0], 12) == key.first && meaning[1] == key.second ? name : group.name;
  }
  return mesh;
}

double BinaryNumber::read(const char *bytes, bool is_big_endian) const {
  std::uint64_t bits = 0;
  for (int i = 0; i < width; ++i)
    bits = bits << 8U | std::uint8_t(bytes[is_big_endian ? i : width - 1 - i]);
  const auto half = std::uint32_t(bits);
  float single = 0;
  double whole = 0;
  std::memcpy(&single, &half, sizeof single);
  std::memcpy(&whole, &bits, sizeof whole);
  if (is_real)
    return width == 4 ? single : whole;
  const int unused = 64 - 8 * width;
  return is_signed ? double(std::int64_t(bits << unused) >> unused) : double(bits);
}

std::size_t checked_index(double value, std::size_t limit, const std::string &what) {
  if (!(value >= 0 && value < double(limit)) || value != std::floor(value))
    throw std::invalid_argument(what + " " + to_text(value, 12) + " is out of range");
  return std::size_t(value);
}

} // namespace zzheat
