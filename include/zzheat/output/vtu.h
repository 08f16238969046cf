#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

#include <zzheat/base/shared_file.h>

namespace zzheat {

/// A VTK file of one unstructured grid, with its arrays in base64. Each rank writes its own stretch
/// of each array, so every method is collective.
class VtuFile {
public:
  VtuFile(const std::string &path, std::uint64_t points, std::uint64_t cells);

  void open(const std::string &element) { add_text("<" + element + ">\n"); }
  void close(const std::string &element) { add_text("</" + element + ">\n"); }

  template <typename Number>
  void add(const std::string &name, const std::vector<Number> &values, int components = 1) {
    const std::string kind =
        std::is_floating_point_v<Number> ? "Float" : (std::is_signed_v<Number> ? "Int" : "UInt");
    add_text("<DataArray Name=\"" + name + "\" type=\"" + kind +
             std::to_string(8 * sizeof(Number)) +
             (components > 1 ? "\" NumberOfComponents=\"" + std::to_string(components) : "") +
             R"(" format="binary">)");
    add_bytes(values.data(), values.size() * sizeof(Number));
    close("DataArray");
  }

  /// Throws RunError if some rank could not write.
  void finish();

private:
  void add_text(const std::string &text);
  void add_bytes(const void *data, std::uint64_t bytes);

  SharedFile file;
  std::uint64_t length = 0; ///< of the file so far
};

} // namespace zzheat
