#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// One file, in which each rank writes or reads its own stretches. Several ranks write through
/// MPI-IO, since a network file system widens plain writes to pages that two of them may share.
class SharedFile {
public:
  enum class Access { read, write };

  /// Collective. For writing, it replaces any file of that name.
  SharedFile(Communicator ranks, std::string file_path, Access access);
  SharedFile(const SharedFile &) = delete;
  SharedFile &operator=(const SharedFile &) = delete;
  ~SharedFile();

  void write_at(std::uint64_t offset, std::string_view bytes);
  /// False if the bytes are not all there.
  bool read_at(std::uint64_t offset, void *data, std::size_t bytes) const;
  std::uint64_t size() const;

  /// Collective. Waits until the bytes are on the disk.
  void sync();
  /// Collective. Throws RunError if some rank could not write.
  void close();
  /// Collective. Closes and removes a file that is being written.
  void discard();

  const Communicator comm;

private:
  void note(int mpi_error);
  void flush();

  std::string path, failure;
  int descriptor = -1;
  MPI_File together = MPI_FILE_NULL;
  std::string pending; ///< a stretch for MPI-IO, in which each call may cost a lock
  std::uint64_t pending_offset = 0;
};

} // namespace zzheat
