#include <zzheat/output/root_file.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <unistd.h>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

void note_failure(const Communicator &comm, const fs::path &path) {
  comm.defer_failure("cannot write " + path.string() + ": " + std::strerror(errno));
}

} // namespace

RootFile::RootFile(Communicator ranks, fs::path file, std::size_t kept_lines)
    : comm(std::move(ranks)), path(std::move(file)) {
  if (comm.rank() == 0) {
    std::uintmax_t length = 0;
    std::error_code error;
    std::ifstream old(fs::is_regular_file(path, error) ? path : fs::path(), std::ios::binary);
    for (std::string line; found_lines < kept_lines && std::getline(old, line) && !old.eof();
         ++found_lines)
      length += line.size() + 1;
    fs::resize_file(path, length, error);
    stream.open(path, std::ios::app);
  }
  if (kept_lines > 0)
    comm.broadcast_bytes(&found_lines, sizeof found_lines, 0);
}

void RootFile::write(const std::string &text) {
  if (comm.rank() == 0 && !(stream << text << std::flush))
    note_failure(comm, path);
}

void RootFile::sync() const {
  if (comm.rank() == 0)
    sync_path(comm, path);
}

void replace_file(const Communicator &comm, const fs::path &path, const std::string &text) {
  if (comm.rank() != 0)
    return;
  const fs::path aside = path.parent_path() / ("." + path.filename().string() + ".new");
  std::ofstream stream(aside, std::ios::binary);
  (stream << text).flush();
  stream.close();
  if (!stream || std::rename(aside.c_str(), path.c_str()) != 0) {
    note_failure(comm, path);
    std::remove(aside.c_str());
  }
}

bool replace_ending(const Communicator &comm, const fs::path &path, std::string_view ending,
                    const std::string &longer) {
  if (comm.rank() != 0)
    return true;
  const int file = open(path.c_str(), O_RDWR);
  if (file < 0)
    return false;
  const off_t size = lseek(file, 0, SEEK_END), start = size - off_t(ending.size());
  std::string found(ending.size(), ' ');
  const auto put = [&](std::string_view text) {
    return pwrite(file, text.data(), text.size(), start) == ssize_t(text.size());
  };
  const bool fits =
      start >= 0 && pread(file, found.data(), found.size(), start) > 0 && found == ending;
  const bool is_done = fits && put(longer);
  if (fits && !is_done && !(put(ending) && ftruncate(file, size) == 0))
    note_failure(comm, path);
  close(file);
  return is_done;
}

void sync_path(const Communicator &comm, const fs::path &path) {
  if (const int descriptor = open(path.c_str(), O_RDONLY); descriptor >= 0) {
    if (fsync(descriptor) != 0 && errno != EINVAL && errno != EBADF) // those mean: not supported
      note_failure(comm, path);
    close(descriptor);
  }
}

} // namespace zzheat
