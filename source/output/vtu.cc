#include <zzheat/base/encoding.h>
#include <zzheat/base/exchange.h>
#include <zzheat/output/vtu.h>

#include <array>

namespace zzheat {
namespace {

/// A rank's stretch of an array, with the bytes that may complete a triple of an earlier rank.
struct Stretch {
  std::uint64_t bytes;
  std::array<char, 2> head;
};

} // namespace

VtuFile::VtuFile(const std::string &path, std::uint64_t points, std::uint64_t cells)
    : file(path, SharedFile::Access::write) {
  open(R"(?xml version="1.0"?)");
  open(
      R"(VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64")");
  open("UnstructuredGrid");
  open("Piece NumberOfPoints=\"" + std::to_string(points) + "\" NumberOfCells=\"" +
       std::to_string(cells) + "\"");
}

void VtuFile::add_text(const std::string &text) {
  if (parallel::rank() == 0)
    file.write_at(length, text);
  length += text.size();
}

// The array's size and then all stretches form one stream. Each rank encodes the triples of bytes
// that begin in its stretch.
void VtuFile::add_bytes(const void *data, std::uint64_t bytes) {
  const auto *own = static_cast<const char *>(data);
  Stretch mine{bytes, {}};
  std::copy_n(own, std::min<std::uint64_t>(2, bytes), mine.head.begin());
  const std::vector<Stretch> all = parallel::gather(mine);

  const int rank = parallel::rank();
  std::uint64_t size = 0, before = rank == 0 ? 0 : sizeof size;
  std::string following;
  for (int r = 0; r < int(all.size()); ++r) {
    size += all[r].bytes;
    before += r < rank ? all[r].bytes : 0;
    if (r > rank && following.size() < 2)
      following.append(all[r].head.data(), std::min<std::uint64_t>(2, all[r].bytes));
  }
  std::string stream(reinterpret_cast<const char *>(&size), rank == 0 ? sizeof size : 0), text;
  stream.reserve(stream.size() + bytes + 2);
  stream.append(own, bytes);
  const auto to_triple = [](std::uint64_t position) { return (3 - position % 3) % 3; };
  stream += following.substr(0, to_triple(before + stream.size()));
  const std::size_t skipped = std::min<std::size_t>(to_triple(before), stream.size());
  append_base64(stream.data() + skipped, stream.size() - skipped, text);
  file.write_at(length + (before + 2) / 3 * 4, text);
  length += (sizeof size + size + 2) / 3 * 4;
}

void VtuFile::finish() {
  for (const char *element : {"Piece", "UnstructuredGrid", "VTKFile"})
    close(element);
  file.close();
}

} // namespace zzheat
