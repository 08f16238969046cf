#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>
#include <zzheat/base/communicator.h>

namespace zzheat {

/// The output directory, which this run alone may write to while the object lives.
class OutputDirectory {
public:
  /// Throws InputError if another run has it, or if files of others bear the names that zzheat
  /// uses.
  OutputDirectory(Communicator ranks, std::filesystem::path where);
  OutputDirectory(const OutputDirectory &) = delete;
  OutputDirectory &operator=(const OutputDirectory &) = delete;
  ~OutputDirectory();

  /// Moves an earlier run's files into a new folder, and returns that; on rank 0 only.
  std::optional<std::filesystem::path> move_results_aside() const;

  const std::filesystem::path path;
  bool is_locked = false; ///< some file systems have no locks

private:
  Communicator comm;
  int lock = -1;
};

std::string frame_file_name(std::size_t frame);
std::string sweep_run_name(std::size_t run);
/// The frames in a directory that have this number or a higher one.
std::vector<std::string> frame_files_from(const std::filesystem::path &directory,
                                          std::size_t first);

inline constexpr const char *checkpoint_name = "checkpoint.zz",
                            *previous_checkpoint_name = "checkpoint-previous.zz",
                            *damaged_checkpoint_name = "checkpoint-damaged.zz";

} // namespace zzheat
