#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/element_mesh.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <map>
#include <stdexcept>

namespace zzheat {
namespace {

using S = ElementShape;

/// The words and arrays of a legacy VTK file.
class VtkStream {
public:
  explicit VtkStream(const std::string &bytes) : bytes(bytes) {}

  [[noreturn]] void fail(const std::string &cause) const {
    const auto line = std::count(bytes.begin(), bytes.begin() + position, '\n') + 1;
    throw std::invalid_argument(is_binary ? cause : "line " + std::to_string(line) + ": " + cause);
  }

  std::string rest_of_line() {
    const std::size_t start = position;
    position = std::min(bytes.find('\n', start), bytes.size());
    position += position < bytes.size() ? 1 : 0;
    return lower_case(trimmed(bytes.substr(start, position - start)));
  }

  /// Empty at the end.
  std::string word() {
    const std::size_t start = std::min(bytes.find_first_not_of(" \t\r\n", position), bytes.size());
    position = std::min(bytes.find_first_of(" \t\r\n", start), bytes.size());
    return lower_case(bytes.substr(start, position - start));
  }

  bool accept(const std::string &expected) {
    const std::size_t start = position;
    const bool found = word() == expected;
    position = found ? position : start;
    return found;
  }

  double number() {
    const std::string text = word();
    double value = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (stop != text.data() + text.size() || error != std::errc())
      fail(text.empty() ? "the file ends too soon"
                        : "expected a number, not '" + text.substr(0, 40) + "'");
    return value;
  }

  /// A whole number below a limit.
  std::size_t index(double value, std::size_t limit, const std::string &what) const {
    if (!(value >= 0 && value < double(limit)) || value != std::floor(value))
      fail(what + " " + to_text(value, 12) + " is out of range");
    return std::size_t(value);
  }

  std::size_t count() { return index(number(), bytes.size(), "the count"); }

  /// The array that follows the present line.
  std::vector<double> array(std::size_t size, const std::string &type) {
    static const std::map<std::string, int> widths{
        {"char", 1},         {"short", 2},        {"int", 4},          {"long", 8},
        {"float", 4},        {"double", 8},       {"vtkidtype", 4},    {"vtktypeint8", 1},
        {"vtktypeint32", 4}, {"vtktypeint64", 8}, {"vtktypeuint8", 1}, {"vtktypeuint32", 4},
        {"vtktypeuint64", 8}};
    const auto found = widths.find(type.substr(type.rfind("unsigned_", 0) == 0 ? 9 : 0));
    if (found == widths.end())
      fail("arrays of type '" + type.substr(0, 40) + "' are not supported");
    if (is_binary)
      rest_of_line();
    if (size > (bytes.size() - position) / (is_binary ? found->second : 1))
      fail("the file ends too soon");
    std::vector<double> values(size);
    for (double &value : values)
      value = is_binary ? big_endian(found->second, type == "float" || type == "double") : number();
    if (accept("metadata"))
      for (rest_of_line(); !rest_of_line().empty();) {
      }
    return values;
  }

  bool is_binary = false;

private:
  double big_endian(int width, bool is_real) {
    std::uint64_t bits = 0;
    for (int i = 0; i < width; ++i)
      bits = bits << 8U | std::uint8_t(bytes[position++]);
    const auto half = std::uint32_t(bits);
    float single = 0;
    double whole = 0;
    std::memcpy(&single, &half, sizeof single);
    std::memcpy(&whole, &bits, sizeof whole);
    if (is_real)
      return width == 4 ? single : whole;
    return width == 4 ? double(std::int32_t(half)) : double(std::int64_t(bits));
  }

  const std::string &bytes;
  std::size_t position = 0;
};

class VtkReader {
public:
  explicit VtkReader(const std::string &bytes) : in(bytes) {
    if (in.rest_of_line().find("# vtk datafile") == std::string::npos)
      throw std::invalid_argument("a legacy VTK file starts with '# vtk DataFile'");
    in.rest_of_line();
    in.is_binary = in.word() == "binary";
    if (!in.accept("dataset") || !in.accept("unstructured_grid"))
      in.fail("only an UNSTRUCTURED_GRID can be read");
    for (std::string word = in.word(); !word.empty(); word = in.word())
      read_section(word);
  }

  ElementMesh mesh;

private:
  void read_section(const std::string &word) {
    if (word == "points" && mesh.nodes.empty()) {
      const std::size_t count = in.count();
      const auto x = in.array(3 * count, in.word());
      for (std::size_t i = 0; i < x.size(); i += 3)
        mesh.nodes.push_back({x[i], x[i + 1], x[i + 2]});
    } else if (word == "cells") {
      read_cells();
    } else if (word == "cell_types" && mesh.elements.empty()) {
      read_types();
    } else if (word == "cell_data" || word == "point_data") {
      tuples = in.count();
      is_cell_data = word == "cell_data";
    } else if (word == "field") {
      in.word();
      for (std::size_t arrays = in.count(); arrays > 0; --arrays) {
        const std::string name = in.word();
        const std::size_t components = in.count(), size = components * in.count();
        read_attribute(name, size, in.word());
      }
    } else if (word == "scalars") {
      const std::string name = in.word(), type = in.word();
      std::size_t components = 1;
      if (!in.accept("lookup_table")) {
        components = in.count();
        in.word();
      }
      in.word();
      read_attribute(name, components * tuples, type);
    } else if (word == "vectors" || word == "normals" || word == "tensors") {
      in.word();
      in.array((word == "tensors" ? 9 : 3) * tuples, in.word());
    } else {
      in.fail("unexpected '" + word.substr(0, 40) + "'");
    }
  }

  /// Before version 5, each cell's nodes follow their count.
  void read_cells() {
    const std::size_t count = in.count(), size = in.count();
    if (in.accept("offsets")) {
      offsets = in.array(count, in.word());
      in.word();
      nodes = in.array(size, in.word());
      return;
    }
    const std::vector<double> list = in.array(size, "int");
    offsets = {0};
    nodes.clear();
    for (auto next = list.begin(); next != list.end(); offsets.push_back(double(nodes.size()))) {
      const auto length = in.index(*next, list.end() - next, "the number of nodes");
      nodes.insert(nodes.end(), next + 1, next + 1 + length);
      next += length + 1;
    }
  }

  const ElementType &type_of(double code, int size) const {
    static const std::map<double, S> shapes{
        {1, S::point},        {3, S::line},           {5, S::triangle},     {9, S::quadrilateral},
        {10, S::tetrahedron}, {12, S::hexahedron},    {13, S::prism},       {21, S::line},
        {22, S::triangle},    {23, S::quadrilateral}, {24, S::tetrahedron}, {25, S::hexahedron},
        {26, S::prism},       {28, S::quadrilateral}, {29, S::hexahedron},  {32, S::prism}};
    if (code == 14 || code == 27)
      in.fail(no_pyramids);
    const auto shape = std::isnan(code) ? shapes.end() : shapes.find(code);
    const ElementType *type = shape == shapes.end() ? nullptr : standard_type(shape->second, size);
    if (type == nullptr)
      in.fail("cells of type " + to_text(code) + " with " + std::to_string(size) +
              " nodes are not supported");
    return *type;
  }

  void read_types() {
    const std::vector<double> codes = in.array(in.count(), "int");
    if (codes.size() + 1 != offsets.size())
      in.fail("CELLS and CELL_TYPES differ in number");
    for (std::size_t c = 0; c < codes.size(); ++c) {
      const std::size_t last = in.index(offsets[c + 1], nodes.size() + 1, "the offset"),
                        first = in.index(offsets[c], last, "the offset");
      // Pixels and voxels are quadrilaterals and hexahedra with their corners in rows.
      const bool is_in_rows =
          (codes[c] == 8 && last - first == 4) || (codes[c] == 11 && last - first == 8);
      mesh.add(type_of(codes[c] + int(is_in_rows), int(last - first)));
      for (std::size_t i = 0; i < last - first; ++i)
        mesh.connectivity.push_back(int(in.index(
            nodes[first + (is_in_rows ? i ^ (i >> 1U & 1U) : i)], mesh.nodes.size(), "the node")));
    }
  }

  /// The groups are the values of the first array of whole numbers on the cells, or of one whose
  /// name says so.
  void read_attribute(const std::string &name, std::size_t size, const std::string &type) {
    const std::vector<double> values = in.array(size, type);
    const bool is_named = name.find("material") != std::string::npos ||
                          name.find("physical") != std::string::npos || name == "cellentityids";
    if (!is_cell_data || size != mesh.elements.size() || has_named_groups ||
        (!is_named && (!mesh.element_groups.empty() || type == "float" || type == "double")))
      return;
    has_named_groups = is_named;
    std::map<std::string, std::vector<int>> groups;
    for (std::size_t c = 0; c < size; ++c)
      groups[to_text(values[c], 12)].push_back(int(c));
    mesh.element_groups.clear();
    for (auto &[number, members] : groups)
      mesh.element_groups.push_back({"", number, std::move(members)});
  }

  VtkStream in;
  std::vector<double> offsets, nodes;
  std::size_t tuples = 0;
  bool is_cell_data = false, has_named_groups = false;
};

} // namespace

ElementMesh parse_vtk(const std::string &bytes) {
  const bool is_binary = lower_case(bytes.substr(0, 1000)).find("\nbinary") != std::string::npos;
  return VtkReader(is_binary ? bytes : joined(lines_of(plain_text(bytes)), "\n")).mesh;
}

} // namespace zzheat
