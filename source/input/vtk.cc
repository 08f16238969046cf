#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>
#include <zzheat/input/vtk_grid.h>

#include <algorithm>
#include <charconv>

namespace zzheat {
namespace {

/// The words and arrays of a legacy VTK file.
class VtkStream {
public:
  explicit VtkStream(const std::string &bytes) : bytes(bytes) {}

  std::string place() const {
    return is_binary
               ? ""
               : "line " +
                     std::to_string(std::count(bytes.begin(), bytes.begin() + position, '\n') + 1) +
                     ": ";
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
    if (stop != text.data() + text.size() || error == std::errc::invalid_argument)
      throw std::invalid_argument(text.empty()
                                      ? "the file ends too soon"
                                      : "expected a number, not '" + text.substr(0, 40) + "'");
    return value;
  }

  std::size_t count() { return checked_index(number(), 8 * bytes.size(), "the count"); }

  /// The array that follows the present line; empty if it holds strings or bits.
  std::vector<double> array(std::size_t components, std::size_t tuples, const std::string &type) {
    const std::size_t size = components * tuples;
    require(components == 0 || tuples / 8 <= bytes.size() / components);
    std::vector<double> values;
    if (type == "string" || type == "utf8_string" || type == "variant") {
      skip_strings(size);
    } else if (type == "bit" && is_binary) {
      rest_of_line();
      skip((size + 7) / 8);
    } else {
      values = numbers(size, number_of(type));
    }
    skip_metadata(components);
    return values;
  }

  bool is_binary = false;

private:
  static void require(bool has_room) {
    if (!has_room)
      throw std::invalid_argument("the file ends too soon");
  }

  const char *skip(std::size_t count) {
    require(count <= bytes.size() - position);
    position += count;
    return &bytes[position - count];
  }

  static BinaryNumber number_of(const std::string &type) {
    static const std::map<std::string, int> widths{
        {"bit", 1},       {"char", 1},  {"short", 2},  {"int", 4},       {"long", 8},
        {"long_long", 8}, {"float", 4}, {"double", 8}, {"vtkidtype", 4}, {"int8", 1},
        {"int16", 2},     {"int32", 4}, {"int64", 8},  {"float32", 4},   {"float64", 8}};
    for (const std::string prefix : {"", "signed_", "unsigned_", "vtktype", "vtktypeu"})
      if (type.rfind(prefix, 0) == 0 && widths.count(type.substr(prefix.size())) > 0)
        return {widths.at(type.substr(prefix.size())),
                type == "double" || type.find("float") != std::string::npos,
                prefix.find('u') == std::string::npos};
    throw std::invalid_argument("arrays of type '" + type.substr(0, 40) + "' are not supported");
  }

  std::vector<double> numbers(std::size_t size, BinaryNumber type) {
    if (is_binary)
      rest_of_line();
    require(size <= (bytes.size() - position) / (is_binary ? type.width : 1));
    std::vector<double> values(size);
    for (double &value : values)
      value = is_binary ? type.read(skip(type.width), true) : number();
    return values;
  }

  /// In a binary file, two bits say how many bytes hold the length of each.
  void skip_strings(std::size_t count) {
    for (rest_of_line(); count > 0; --count) {
      require(position < bytes.size());
      if (!is_binary) {
        rest_of_line();
        continue;
      }
      const auto first = std::uint8_t(*skip(1));
      std::size_t length = first & 0x3FU;
      for (unsigned more = (8U >> (first >> 6U)) - 1; more > 0; --more)
        length = length << 8U | std::uint8_t(*skip(1));
      skip(length);
    }
  }

  /// It ends in an empty line, but so does a component without a name.
  void skip_metadata(std::size_t components) {
    if (!accept("metadata"))
      return;
    rest_of_line();
    for (std::string line = rest_of_line(); !line.empty(); line = rest_of_line())
      for (std::size_t c = 0;
           c < components && line == "component_names" && position < bytes.size(); ++c)
        rest_of_line();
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
    try {
      if (!in.accept("dataset") || !in.accept("unstructured_grid"))
        throw std::invalid_argument("only an UNSTRUCTURED_GRID can be read");
      for (std::string word = in.word(); !word.empty(); word = in.word())
        read_section(word);
    } catch (const std::invalid_argument &cause) {
      throw std::invalid_argument(in.place() + cause.what());
    }
  }

  VtkGrid grid;

private:
  void read_section(const std::string &word) {
    static const std::map<std::string, int> components{
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    const std::string colours = in.is_binary ? "unsigned_char" : "float";
    if (word == "points") {
      const std::size_t count = in.count();
      grid.points = in.array(3, count, in.word());
    } else if (word == "cells") {
      read_cells();
    } else if (word == "cell_types") {
      grid.types = in.array(1, in.count(), "int");
    } else if (word == "cell_data" || word == "point_data") {
      tuples = in.count();
      owner = word;
    } else if (word == "field") {
      in.word();
      for (std::size_t arrays = in.count(); arrays > 0; --arrays)
        if (const std::string name = in.word(); name != "null_array") {
          const std::size_t width = in.count(), length = in.count();
          read_attribute(name, width, length, in.word());
        }
    } else if (word == "scalars") {
      read_scalars();
    } else if (word == "color_scalars" || word == "lookup_table" || word == "texture_coordinates") {
      in.word();
      const std::size_t count = in.count();
      in.array(count, word == "lookup_table" ? 4 : tuples,
               word == "texture_coordinates" ? in.word() : colours);
    } else if (components.count(word) > 0) {
      in.word();
      in.array(components.at(word), tuples, in.word());
    } else {
      throw std::invalid_argument("unexpected '" + word.substr(0, 40) + "'");
    }
  }

  void read_scalars() {
    const std::string name = in.word(), type = in.word();
    std::size_t components = 1;
    if (!in.accept("lookup_table")) {
      components = in.count();
      in.word();
    }
    in.word();
    read_attribute(name, components, tuples, type);
  }

  /// Before version 5, each cell's nodes follow their count.
  void read_cells() {
    const std::size_t count = in.count(), size = in.count();
    if (in.accept("offsets")) {
      grid.offsets = in.array(1, count, in.word());
      in.word();
      grid.connectivity = in.array(1, size, in.word());
      return;
    }
    const std::vector<double> list = in.array(1, size, "int");
    std::vector<double> &nodes = grid.connectivity = {};
    grid.offsets = {0};
    for (auto next = list.begin(); next != list.end();
         grid.offsets.push_back(double(nodes.size()))) {
      const auto length = checked_index(*next, list.end() - next, "the number of nodes");
      nodes.insert(nodes.end(), next + 1, next + 1 + length);
      next += length + 1;
    }
  }

  void read_attribute(const std::string &name, std::size_t components, std::size_t count,
                      const std::string &type) {
    std::vector<double> values = in.array(components, count, type);
    if (owner == "cell_data")
      grid.offer_cell_array(name, type != "double" && type.find("float") == std::string::npos,
                            std::move(values));
    else if (owner.empty())
      grid.offer_field_array(name, values);
  }

  VtkStream in;
  std::size_t tuples = 0;
  std::string owner; ///< of the arrays that follow; empty for the grid itself
};

} // namespace

ElementMesh parse_vtk(const std::string &bytes) {
  const bool is_binary = lower_case(bytes.substr(0, 1000)).find("\nbinary") != std::string::npos;
  return VtkReader(is_binary ? bytes : joined(lines_of(plain_text(bytes)), "\n")).grid.mesh();
}

} // namespace zzheat
