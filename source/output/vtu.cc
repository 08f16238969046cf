#include <zzheat/base/encoding.h>
#include <zzheat/base/exchange.h>
#include <zzheat/output/vtu.h>

#include <array>

namespace zzheat {
namespace {

/// A stretch of a stream, with the bytes that may begin a triple of the next stretch.
struct Stretch {
  std::uint64_t bytes;
  std::array<char, 2> tail;
};

Stretch join(Stretch first, Stretch second) {
  if (second.bytes < 2)
    second.tail = second.bytes == 0 ? first.tail : std::array{first.tail[1], second.tail[1]};
  return {first.bytes + second.bytes, second.tail};
}

} // namespace

VtuFile::VtuFile(const Communicator &comm, const std::string &path, std::uint64_t points,
                 std::uint64_t cells)
    : file(comm, path, SharedFile::Access::write) {
  open(R"(?xml version="1.0"?)");
  open(
      R"(VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64")");
  open("UnstructuredGrid");
  open("Piece NumberOfPoints=\"" + std::to_string(points) + "\" NumberOfCells=\"" +
       std::to_string(cells) + "\"");
}

void VtuFile::add_text(const std::string &text) {
  if (file.comm.rank() == 0)
    file.write_at(length, text);
  length += text.size();
}

// The array's size and then all stretches form one stream. Each rank encodes the triples of bytes
// that end in its stretch, and the last rank also what is left over.
void VtuFile::add_items(std::size_t count, std::size_t width, const Fill &fill) {
  const auto append = [&](std::size_t from, std::size_t to, std::string &bytes) {
    const std::size_t start = bytes.size();
    bytes.resize(start + (to - from) * width);
    fill(from, to, &bytes[start]);
  };
  const auto size = std::uint64_t(file.comm.sum(double(count * width)));
  const std::string header(reinterpret_cast<const char *>(&size),
                           file.comm.rank() == 0 ? sizeof size : 0);
  std::string end = "  " + header;
  append(count - std::min<std::size_t>(2, count), count, end);
  const Stretch before = joined_before(
      file.comm, Stretch{header.size() + count * width, {end[end.size() - 2], end.back()}}, join);

  std::string pending(before.tail.end() - before.bytes % 3, before.tail.end()), text;
  pending += header;
  std::uint64_t offset = length + before.bytes / 3 * 4;
  const auto write = [&](std::size_t bytes) {
    text.clear();
    append_base64(pending.data(), bytes, text);
    pending.erase(0, bytes);
    file.write_at(offset, text);
    offset += text.size();
  };
  const std::size_t block = 1 + (3U << 15U) / width; // it stays in the second-level cache
  for (std::size_t from = 0; from < count; from += block) {
    append(from, std::min(from + block, count), pending);
    write(pending.size() / 3 * 3);
  }
  write(file.comm.rank() + 1 == file.comm.size() ? pending.size() : pending.size() / 3 * 3);
  length += (sizeof size + size + 2) / 3 * 4;
}

void VtuFile::finish() {
  for (const char *element : {"Piece", "UnstructuredGrid", "VTKFile"})
    close(element);
  file.close();
}

} // namespace zzheat
