#pragma once

#include <zzheat/base/record.h>
#include <zzheat/discrete/frame.h>

#include <filesystem>

namespace zzheat {

/// solution.pvd, and one .vtu file for each time.
class Series {
public:
  Series(Communicator ranks, std::filesystem::path where)
      : comm(std::move(ranks)), directory(std::move(where)) {}

  /// A cell of degree p becomes p^dim cells, between its nodes.
  void write(const Frame &frame);
  /// Removes the files that an abandoned part of the run has left after these.
  void cut_back();
  /// Waits until the files are on the disk.
  void sync();

  void serialize(Record &record) { record("series", times); }

private:
  void write_collection() const;

  Communicator comm;
  std::filesystem::path directory;
  std::vector<double> times;
  std::size_t synced = 0;
};

} // namespace zzheat
