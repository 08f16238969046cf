#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// One file, in which each rank writes or reads its own stretches.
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

  /// Waits until the bytes are on the disk.
  void sync();
  /// Collective. Throws RunError if some rank could not write.
  void close();

  const Communicator comm;

private:
  std::string path;
  int descriptor = -1, failure = 0;
};

} // namespace zzheat
