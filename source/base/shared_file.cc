#include <zzheat/base/shared_file.h>

#include <zzheat/base/errors.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace zzheat {
namespace {

std::string fault(const std::string &verb, const std::string &path, const std::string &failure) {
  return failure.empty() ? "" : "cannot " + verb + " " + path + ": " + failure;
}

} // namespace

SharedFile::SharedFile(Communicator ranks, std::string file_path, Access access)
    : comm(std::move(ranks)), path(std::move(file_path)) {
  const auto open_with = [this](int flags) {
    if ((descriptor = open(path.c_str(), flags | O_CLOEXEC, 0666)) < 0)
      failure = std::strerror(errno);
  };
  if (access == Access::read) {
    open_with(O_RDONLY);
    if (!comm.any(!failure.empty()))
      return;
    if (descriptor >= 0)
      ::close(descriptor);
    comm.throw_if_any<InputError>(fault("read", path, failure));
  }
  if (comm.rank() == 0) {
    unlink(path.c_str()); // ranks of a killed run may still be writing to the old file
    open_with(O_WRONLY | O_CREAT | O_TRUNC);
  }
  if (comm.size() == 1)
    return;
  // On a network, another node may not yet see the new file, and O_CREAT makes it look again.
  if (comm.broadcast(failure); comm.rank() != 0 && failure.empty())
    open_with(O_WRONLY | O_CREAT);
  if (descriptor >= 0)
    ::close(std::exchange(descriptor, -1));
  if (!comm.any(!failure.empty()))
    note(MPI_File_open(comm.handle(), path.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &together));
  if (comm.any(!failure.empty()))
    together = MPI_FILE_NULL;
}

// MPI closes only collectively, which a rank that is unwinding cannot count on.
SharedFile::~SharedFile() {
  if (descriptor >= 0)
    ::close(descriptor);
}

void SharedFile::write_at(std::uint64_t offset, std::string_view bytes) {
  constexpr std::size_t most_pending = 1U << 22U;
  while (failure.empty() && together != MPI_FILE_NULL && !bytes.empty()) {
    if (offset != pending_offset + pending.size() || pending.size() == most_pending) {
      flush();
      pending_offset = offset;
    }
    const std::size_t count = std::min(bytes.size(), most_pending - pending.size());
    pending += bytes.substr(0, count);
    bytes.remove_prefix(count);
    offset += count;
  }
  for (std::size_t done = 0; failure.empty() && descriptor >= 0 && done < bytes.size();)
    if (const ssize_t count =
            pwrite(descriptor, &bytes[done], bytes.size() - done, off_t(offset + done));
        count >= 0)
      done += count;
    else if (errno != EINTR)
      failure = std::strerror(errno);
}

/// Open MPI tells of a full disk only by the count.
void SharedFile::flush() {
  if (failure.empty() && !pending.empty()) {
    MPI_Status status{};
    int count = 0;
    errno = 0;
    note(MPI_File_write_at(together, MPI_Offset(pending_offset), pending.data(),
                           int(pending.size()), MPI_BYTE, &status));
    if (MPI_Get_count(&status, MPI_BYTE, &count); count != int(pending.size()))
      failure = std::strerror(errno != 0 ? errno : EIO);
  }
  pending.clear();
}

void SharedFile::note(int mpi_error) {
  if (mpi_error == MPI_SUCCESS || !failure.empty())
    return;
  int length = 0;
  failure.resize(MPI_MAX_ERROR_STRING);
  MPI_Error_string(mpi_error, failure.data(), &length);
  failure.resize(length);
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
  if (together != MPI_FILE_NULL) {
    flush();
    note(MPI_File_sync(together));
  } else if (failure.empty() && descriptor >= 0 && fsync(descriptor) != 0 && errno != EINVAL) {
    failure = std::strerror(errno);
  }
}

void SharedFile::close() {
  if (together != MPI_FILE_NULL) {
    flush();
    note(MPI_File_close(&together));
  }
  if (descriptor >= 0 && ::close(std::exchange(descriptor, -1)) != 0 && failure.empty())
    failure = std::strerror(errno);
  if (!comm.any(!failure.empty()))
    return;
  discard(); // a full disk then has room for the summary and the log
  comm.throw_if_any<RunError>(fault("write", path, failure));
}

void SharedFile::discard() {
  if (together != MPI_FILE_NULL)
    MPI_File_close(&together);
  if (descriptor >= 0)
    ::close(std::exchange(descriptor, -1));
  if (comm.rank() == 0)
    unlink(path.c_str());
}

} // namespace zzheat
