#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// A text file that rank 0 writes line by line. A failure becomes a deferred failure of the run.
class RootFile {
public:
  static constexpr std::size_t all_lines = SIZE_MAX;

  /// Keeps at most so many whole lines of what the file holds.
  RootFile(Communicator ranks, std::filesystem::path file, std::size_t kept_lines = 0);

  void write(const std::string &text);
  /// Waits until the text is on the disk.
  void sync() const;

  const Communicator comm;
  std::size_t found_lines = 0; ///< of those to keep, on all ranks

private:
  std::filesystem::path path;
  std::ofstream stream;
};

/// Rank 0 writes the text aside and renames it, so that the file is always whole.
void replace_file(const Communicator &comm, const std::filesystem::path &path,
                  const std::string &text);

/// Rank 0 replaces the end of a file by a longer one, in one write. False there if the file ends
/// otherwise, or has no room and stays as it was.
bool replace_ending(const Communicator &comm, const std::filesystem::path &path,
                    std::string_view ending, const std::string &longer);
/// Waits until a file, or the names in a directory, are on the disk.
void sync_path(const Communicator &comm, const std::filesystem::path &path);

} // namespace zzheat
