#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>
#include <zzheat/output/vtu.h>

#include <fcntl.h>
#include <mpi.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace zzheat {
namespace {

/// Two letters for every 12 bits, which makes this several times as fast as Boost's iterators.
void append_base64(const void *data, std::size_t bytes, std::string &text) {
  static const auto pairs = [] {
    const char *letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::array<std::array<char, 2>, 4096> table{};
    for (std::size_t i = 0; i < table.size(); ++i)
      table[i] = {letters[i / 64], letters[i % 64]};
    return table;
  }();
  const auto encode = [](const unsigned char *in, char *out) {
    std::memcpy(out, &pairs[in[0] << 4U | in[1] >> 4U], 2);
    std::memcpy(out + 2, &pairs[(in[1] & 15U) << 8U | in[2]], 2);
  };
  const std::size_t start = text.size();
  text.resize(start + (bytes + 2) / 3 * 4);
  const auto *in = static_cast<const unsigned char *>(data);
  char *out = &text[start];
  for (; bytes >= 3; bytes -= 3, in += 3, out += 4)
    encode(in, out);
  if (bytes > 0) {
    std::array<unsigned char, 3> last{};
    std::memcpy(last.data(), in, bytes);
    encode(last.data(), out);
    std::fill(out + bytes + 1, out + 4, '=');
  }
}

/// Returns the cause of a failure, or nothing.
std::string write_at(const std::string &path, std::uint64_t offset, const std::string &text) {
  const int file = ::open(path.c_str(), O_WRONLY | O_CREAT, 0666);
  ssize_t written = file;
  for (std::size_t done = 0; written >= 0 && done < text.size(); done += written)
    written = pwrite(file, &text[done], text.size() - done, off_t(offset + done));
  const int cause = errno;
  if (file >= 0 && ::close(file) == 0 && written >= 0)
    return "";
  return "cannot write " + path + ": " + std::strerror(written < 0 ? cause : errno);
}

} // namespace

VtuPiece::VtuPiece(std::size_t points, std::size_t cells) : is_empty(cells == 0) {
  text.reserve(48 * points + 72 * cells);
  text += "<Piece NumberOfPoints=\"" + std::to_string(points) + "\" NumberOfCells=\"" +
          std::to_string(cells) + "\">\n";
}

void VtuPiece::add_array(const std::string &name, const char *type, int components,
                         const void *data, std::size_t bytes) {
  text += "<DataArray Name=\"" + name + "\" type=\"" + type + "\"" +
          (components > 1 ? " NumberOfComponents=\"" + std::to_string(components) + "\"" : "") +
          " format=\"binary\">";
  // One stream of the length and the data: their first bytes complete the length's last triple.
  const std::uint64_t length = bytes;
  std::array<char, 9> head{};
  const std::size_t lead = std::min<std::size_t>(1, bytes);
  std::memcpy(head.data(), &length, sizeof length);
  std::copy_n(static_cast<const char *>(data), lead, &head[sizeof length]);
  append_base64(head.data(), sizeof length + lead, text);
  append_base64(static_cast<const char *>(data) + lead, bytes - lead, text);
  text += "</DataArray>\n";
}

void VtuPiece::add(const std::string &name, const std::vector<float> &values, int components) {
  add_array(name, "Float32", components, values.data(), 4 * values.size());
}

void VtuPiece::add(const std::string &name, const std::vector<double> &values) {
  add_array(name, "Float64", 1, values.data(), 8 * values.size());
}

void VtuPiece::add(const std::string &name, const std::vector<std::int32_t> &values) {
  add_array(name, "Int32", 1, values.data(), 4 * values.size());
}

void VtuPiece::add(const std::string &name, const std::vector<std::uint8_t> &values) {
  add_array(name, "UInt8", 1, values.data(), values.size());
}

void VtuPiece::write(const std::string &path) {
  const std::string head =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
      "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n";
  text += "</Piece>\n";
  if (is_empty) // some readers stumble over empty pieces
    text.clear();
  if (parallel::rank() == parallel::size() - 1)
    text += "</UnstructuredGrid>\n</VTKFile>\n";
  std::uint64_t size = text.size(), end = 0;
  MPI_Scan(&size, &end, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
  parallel::throw_if_any<RunError>(parallel::rank() == 0 ? write_at(path, 0, head) : "");
  parallel::throw_if_any<RunError>(write_at(path, head.size() + end - size, text));
}

} // namespace zzheat
