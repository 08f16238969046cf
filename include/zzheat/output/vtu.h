#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace zzheat {

/// One rank's piece of a VTK file for unstructured grids, with its arrays in base64.
class VtuPiece {
public:
  VtuPiece(std::size_t points, std::size_t cells);

  void open(const std::string &element) { text += "<" + element + ">\n"; }
  void close(const std::string &element) { text += "</" + element + ">\n"; }

  void add(const std::string &name, const std::vector<float> &values, int components = 1);
  void add(const std::string &name, const std::vector<double> &values);
  void add(const std::string &name, const std::vector<std::int32_t> &values);
  void add(const std::string &name, const std::vector<std::uint8_t> &values);

  /// All ranks write their pieces into one file. Throws RunError.
  void write(const std::string &path);

private:
  void add_array(const std::string &name, const char *type, int components, const void *data,
                 std::size_t bytes);

  std::string text;
  bool is_empty;
};

} // namespace zzheat
