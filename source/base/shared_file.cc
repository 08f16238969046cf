#include <zzheat/base/shared_file.h>

#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace zzheat {

SharedFile::SharedFile(std::string file_path, Access access) : path(std::move(file_path)) {
  const bool creates = access == Access::write && parallel::rank() == 0;
  if (creates)
    failure = (descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0666)) < 0 ? errno : 0;
  if (access == Access::write)
    parallel::broadcast_bytes(&failure, sizeof failure, 0);
  // On a network, another node may not yet see the new file, and O_CREAT makes it look again.
  if (!creates && failure == 0)
    failure = (descriptor = open(path.c_str(),
                                 access == Access::read ? O_RDONLY : O_WRONLY | O_CREAT, 0666)) < 0
                  ? errno
                  : 0;
}

SharedFile::~SharedFile() {
  if (descriptor >= 0)
    ::close(descriptor);
}

void SharedFile::write_at(std::uint64_t offset, std::string_view bytes) {
  for (std::size_t done = 0; failure == 0 && done < bytes.size();)
    if (const ssize_t count =
            pwrite(descriptor, &bytes[done], bytes.size() - done, off_t(offset + done));
        count >= 0)
      done += count;
    else if (errno != EINTR)
      failure = errno;
}

bool SharedFile::read_at(std::uint64_t offset, void *data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;)
    if (const ssize_t count =
            pread(descriptor, static_cast<char *>(data) + done, bytes - done, off_t(offset + done));
        count > 0)
      done += count;
    else if (count == 0 || errno != EINTR)
      return false;
  return true;
}

std::uint64_t SharedFile::size() const {
  struct stat status {};
  return fstat(descriptor, &status) == 0 ? status.st_size : 0;
}

void SharedFile::sync() {
  if (failure == 0 && fsync(descriptor) != 0 && errno != EINVAL)
    failure = errno;
}

void SharedFile::close() {
  if (descriptor >= 0 && ::close(std::exchange(descriptor, -1)) != 0 && failure == 0)
    failure = errno;
  parallel::throw_if_any<RunError>(
      failure == 0 ? "" : "cannot write " + path + ": " + std::strerror(failure));
}

} // namespace zzheat
