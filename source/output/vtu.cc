#include <zzheat/base/encoding.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/exchange.h>
#include <zzheat/output/vtu.h>

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

namespace zzheat {
namespace {

/// A rank's stretch of an array, with the bytes that may complete a triple of an earlier rank.
struct Stretch {
  std::uint64_t bytes;
  std::array<char, 2> head;
};

} // namespace

VtuFile::VtuFile(std::string file_path, std::uint64_t points, std::uint64_t cells)
    : path(std::move(file_path)), descriptor(::open(path.c_str(), O_WRONLY | O_CREAT, 0666)),
      failure(descriptor < 0 ? errno : 0) {
  open(R"(?xml version="1.0"?)");
  open(
      R"(VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64")");
  open("UnstructuredGrid");
  open("Piece NumberOfPoints=\"" + std::to_string(points) + "\" NumberOfCells=\"" +
       std::to_string(cells) + "\"");
}

VtuFile::~VtuFile() {
  if (descriptor >= 0)
    ::close(descriptor);
}

void VtuFile::write_at(std::uint64_t offset, const std::string &text) {
  for (std::size_t done = 0; failure == 0 && done < text.size();) {
    const ssize_t written =
        pwrite(descriptor, &text[done], text.size() - done, off_t(offset + done));
    failure = written < 0 ? errno : 0;
    done += written;
  }
}

void VtuFile::add_text(const std::string &text) {
  if (parallel::rank() == 0)
    write_at(length, text);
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
  write_at(length + (before + 2) / 3 * 4, text);
  length += (sizeof size + size + 2) / 3 * 4;
}

void VtuFile::finish() {
  for (const char *element : {"Piece", "UnstructuredGrid", "VTKFile"})
    close(element);
  if (descriptor >= 0 && ::close(std::exchange(descriptor, -1)) != 0 && failure == 0)
    failure = errno;
  parallel::throw_if_any<RunError>(
      failure == 0 ? "" : "cannot write " + path + ": " + std::strerror(failure));
}

} // namespace zzheat
