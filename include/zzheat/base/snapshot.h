#pragma once

#include <zzheat/base/record.h>
#include <zzheat/base/shared_file.h>

#include <stdexcept>

namespace zzheat {

/// A file that fails its checks. Every rank throws it.
struct Damage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A checkpoint's file: a record that all ranks share, and arrays of rows that they divide among
/// them in their order. Any number of ranks can read it. Every method is collective.
class Snapshot : public Record {
public:
  static constexpr std::uint32_t format = 1;

  /// For reading, it checks every byte first. Throws Damage, or InputError for a later format.
  Snapshot(const Communicator &comm, const std::string &path, SharedFile::Access access);

  /// This rank's rows of `width` numbers. For reading, the size of `values` says how many.
  void rows(const std::string &name, std::vector<double> &values, int width);
  /// Of an array that can be read, on all ranks together, and this rank's part of an even division.
  std::uint64_t row_count(const std::string &name);
  std::uint64_t even_share(const std::string &name);

  /// Adds the record, as rank 0 has it, and waits for the disk. Throws RunError.
  void finish();
  void discard() { file.discard(); }

  const Communicator &comm() const { return file.comm; }

private:
  struct Array {
    std::uint64_t offset = 0, rows = 0, width = 0, checksum = 0;
  };
  Array entry(const std::string &name, Array array);
  void read_record(const std::string &path);
  void check(const std::string &name);

  SharedFile file;
  std::vector<std::string> arrays;
  std::uint64_t length;
};

} // namespace zzheat
