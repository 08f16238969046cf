#include <zzheat/base/shared_file.h>

#include <zzheat/base/errors.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace zzheat {
namespace {

std::string fault(const std::string &verb, const std::string &path, int failure) {
  return failure == 0 ? "" : "cannot " + verb + " " + path + ": " + std::strerror(failure);
}

} // namespace

SharedFile::SharedFile(Communicator ranks, std::string file_path, Access access)
    : comm(std::move(ranks)), path(std::move(file_path)) {
  const auto open_with = [this](int flags) {
    failure = (descriptor = open(path.c_str(), flags | O_CLOEXEC, 0666)) < 0 ? errno : 0;
  };
  if (access == Access::read) {
    open_with(O_RDONLY);
    if (!comm.any(failure != 0))
      return;
    if (descriptor >= 0)
      ::close(descriptor);
    comm.throw_if_any<InputError>(fault("read", path, failure));
  }
  if (comm.rank() == 0) {
    unlink(path.c_str()); // ranks of a killed run may still be writing to the old file
    open_with(O_WRONLY | O_CREAT | O_TRUNC);
  }
  comm.broadcast_bytes(&failure, sizeof failure, 0);
  // On a network, another node may not yet see the new file, and O_CREAT makes it look again.
  if (comm.rank() != 0 && failure == 0)
    open_with(O_WRONLY | O_CREAT);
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
  if (!comm.any(failure != 0))
    return;
  if (comm.rank() == 0) // a full disk then has room for the summary and the log
    unlink(path.c_str());
  comm.throw_if_any<RunError>(fault("write", path, failure));
}

} // namespace zzheat
