#include <zzheat/base/encoding.h>
#include <zzheat/base/text.h>
#include <zzheat/input/mesh_formats.h>
#include <zzheat/input/vtk_grid.h>

#include <algorithm>
#include <boost/property_tree/xml_parser.hpp>
#include <sstream>
#include <string_view>
#include <zlib.h>

namespace zzheat {
namespace {

using Tree = boost::property_tree::ptree;

std::string attribute(const Tree &tag, const std::string &name, const std::string &fallback = "") {
  return tag.get("<xmlattr>." + name, fallback);
}

/// Raw bytes, or base64 that may be padded anywhere.
class ByteSource {
public:
  ByteSource(std::string_view text, bool is_encoded) : text(text), is_encoded(is_encoded) {}

  std::string take(std::size_t count) {
    static const std::string_view letters =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string bytes;
    for (; bytes.size() < count && !text.empty(); text.remove_prefix(1))
      if (!is_encoded) {
        bytes += text[0];
      } else if (text[0] == '=') {
        bit_count = 0;
      } else if (const std::size_t digit = letters.find(text[0]); digit < 64) {
        bits = bits << 6U | digit;
        if ((bit_count += 6) >= 8)
          bytes += char(bits >> (bit_count -= 8));
      }
    if (bytes.size() < count)
      throw std::invalid_argument("it ends too soon");
    return bytes;
  }

private:
  std::string_view text;
  bool is_encoded;
  unsigned bits = 0, bit_count = 0;
};

class VtuReader {
public:
  explicit VtuReader(const std::string &bytes) {
    constexpr int most_tags = 5000; // which also bounds the parser's recursion
    const std::size_t end = std::min(bytes.find("<AppendedData"), bytes.size()),
                      data = std::min(bytes.find('_', end), bytes.size());
    appended = std::string_view(bytes).substr(std::min(data + 1, bytes.size()));
    is_appended_encoded = bytes.substr(end, data - end).find("base64") != std::string::npos;
    if (std::count(bytes.begin(), bytes.begin() + end, '<') > most_tags)
      throw std::invalid_argument("a .vtu file has at most " + std::to_string(most_tags) +
                                  " tags; save fewer arrays");
    std::istringstream text(plain_text(bytes.substr(0, end)) +
                            (end < bytes.size() ? "</VTKFile>" : ""));
    Tree document;
    try {
      read_xml(text, document);
      read_file(document.get_child("VTKFile"));
    } catch (const boost::property_tree::xml_parser_error &error) {
      throw std::invalid_argument("line " + std::to_string(error.line()) +
                                  ": this is not XML: " + error.message());
    } catch (const boost::property_tree::ptree_error &error) {
      throw std::invalid_argument(std::string("this is not a VTK UnstructuredGrid: ") +
                                  error.what());
    }
  }

  VtkGrid grid;

private:
  void read_file(const Tree &file) {
    is_big_endian = attribute(file, "byte_order") == "BigEndian";
    header = {attribute(file, "header_type") == "UInt64" ? 8 : 4, false, false};
    compressor = attribute(file, "compressor");
    const Tree none, &whole = file.get_child("UnstructuredGrid"), &piece = whole.get_child("Piece");
    if (whole.count("Piece") > 1)
      throw std::invalid_argument(
          "it has several pieces, which share no nodes; merge them into one");
    grid.points = numbers(piece.get_child("Points.DataArray"));
    for (const auto &[tag, array] : piece.get_child("Cells"))
      for (const auto &[name, target] : {std::pair("connectivity", &grid.connectivity),
                                         {"offsets", &grid.offsets},
                                         {"types", &grid.types}})
        if (attribute(array, "Name") == name)
          *target = numbers(array);
    grid.offsets.insert(grid.offsets.begin(), 0);
    for (const auto &[tag, array] : piece.get_child("CellData", none))
      if (is_numeric(array) && attribute(array, "NumberOfComponents", "1") == "1")
        grid.offer_cell_array(attribute(array, "Name"), is_whole(array), numbers(array));
    for (const auto &[tag, array] : whole.get_child("FieldData", none))
      if (is_whole(array))
        grid.offer_field_array(attribute(array, "Name"), numbers(array));
  }

  static bool is_whole(const Tree &array) {
    return attribute(array, "type").find("Int") != std::string::npos;
  }
  static bool is_numeric(const Tree &array) {
    return is_whole(array) || attribute(array, "type").rfind("Float", 0) == 0;
  }

  std::vector<double> numbers(const Tree &array) const {
    try {
      return attribute(array, "format") == "ascii" ? from_text(array.data()) : from_bytes(array);
    } catch (const std::invalid_argument &cause) {
      throw std::invalid_argument("the array '" + attribute(array, "Name").substr(0, 40) +
                                  "': " + cause.what());
    }
  }

  static std::vector<double> from_text(const std::string &text) {
    std::vector<double> values;
    std::istringstream words(text);
    for (std::string word; words >> word;)
      values.push_back(real_number(word));
    return values;
  }

  std::vector<double> from_bytes(const Tree &array) const {
    const std::string type = attribute(array, "type");
    const long bits = whole_number(type.substr(std::min(type.find_first_of("1368"), type.size())));
    const BinaryNumber number{int(bits / 8), !is_whole(array), type[0] != 'U'};
    if (!is_numeric(array) || (bits != 8 && bits != 16 && bits != 32 && bits != 64))
      throw std::invalid_argument("its type is not supported");
    const std::string bytes = unpacked(
        attribute(array, "format") == "appended"
            ? ByteSource(
                  appended.substr(checked_index(real_number(trimmed(attribute(array, "offset"))),
                                                appended.size(), "the offset")),
                  is_appended_encoded)
            : ByteSource(array.data(), true));
    std::vector<double> values(bytes.size() / number.width);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = number.read(&bytes[i * number.width], is_big_endian);
    return values;
  }

  /// The header has the size; or the number of blocks, their size, that of the last, and their
  /// compressed sizes.
  std::string unpacked(ByteSource source) const {
    const auto size = [&] {
      return checked_index(header.read(source.take(header.width).data(), is_big_endian),
                           most_mesh_megabytes << 20U, "the size");
    };
    if (compressor.empty())
      return source.take(size());
    if (compressor != "vtkZLibDataCompressor")
      throw std::invalid_argument("it is compressed by " + compressor.substr(0, 40) +
                                  "; save it with ZLib, or without compression");
    const std::size_t count = size(), usual = size(), last = size();
    std::vector<std::size_t> sizes;
    while (sizes.size() < count)
      sizes.push_back(size());
    std::string bytes;
    for (std::size_t b = 0; b < count; ++b) {
      constexpr std::size_t best_ratio = 1100;
      const std::string packed = source.take(sizes[b]);
      uLongf length =
          std::min(b + 1 == count && last > 0 ? last : usual, best_ratio * packed.size());
      const std::size_t start = bytes.size();
      bytes.resize(checked_index(double(start + length), most_mesh_megabytes << 20U, "the size"));
      if (uncompress(reinterpret_cast<Bytef *>(&bytes[start]), &length,
                     reinterpret_cast<const Bytef *>(packed.data()), packed.size()) != Z_OK ||
          start + length != bytes.size())
        throw std::invalid_argument("it is damaged");
    }
    return bytes;
  }

  std::string_view appended;
  bool is_appended_encoded = false, is_big_endian = false;
  BinaryNumber header{};
  std::string compressor;
};

} // namespace

ElementMesh parse_vtu(const std::string &bytes) { return VtuReader(bytes).grid.mesh(); }

} // namespace zzheat
