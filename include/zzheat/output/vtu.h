#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <type_traits>
#include <vector>

#include <zzheat/base/shared_file.h>

namespace zzheat {

/// A VTK file of one unstructured grid, with its arrays in base64. Each rank writes its own stretch
/// of each array, so every method is collective.
class VtuFile {
public:
  VtuFile(const Communicator &comm, const std::string &path, std::uint64_t points,
          std::uint64_t cells);

  void open(const std::string &element) { add_text("<" + element + ">\n"); }
  void close(const std::string &element) { add_text("</" + element + ">\n"); }

  /// This rank has `count` items, and value(item, k) is the k-th of an item's `each` numbers. They
  /// are never all in memory.
  template <typename Value>
  void add(const std::string &name, std::size_t count, int each, Value value, int components = 1) {
    using Number = decltype(value(0, 0));
    const std::string kind =
        std::is_floating_point_v<Number> ? "Float" : (std::is_signed_v<Number> ? "Int" : "UInt");
    add_text("<DataArray Name=\"" + name + "\" type=\"" + kind +
             std::to_string(8 * sizeof(Number)) +
             (components > 1 ? "\" NumberOfComponents=\"" + std::to_string(components) : "") +
             R"(" format="binary">)");
    add_items(count, each * sizeof(Number),
              [=](std::size_t from, std::size_t to, char *__restrict bytes) {
                for (std::size_t item = from; item < to; ++item)
                  for (int k = 0; k < each; ++k, bytes += sizeof(Number)) {
                    const Number number = value(item, k);
                    std::memcpy(bytes, &number, sizeof number);
                  }
              });
    close("DataArray");
  }

  template <typename Number>
  void add(const std::string &name, const std::vector<Number> &values, int each,
           int components = 1) {
    const auto value = [data = values.data(), each](std::size_t item, int k) {
      return data[item * each + k];
    };
    add(name, values.size() / each, each, value, components);
  }

  /// Throws RunError if some rank could not write.
  void finish();

private:
  using Fill = std::function<void(std::size_t from, std::size_t to, char *bytes)>;

  void add_text(const std::string &text);
  void add_items(std::size_t count, std::size_t width, const Fill &fill);

  SharedFile file;
  std::uint64_t length = 0; ///< of the file so far
};

} // namespace zzheat
