#pragma once

#include <memory>

namespace zzheat {

/// Starts MPI and the libraries for the lifetime of this object.
class Process {
public:
  Process(int &argc, char **&argv);
  Process(const Process &) = delete;
  Process &operator=(const Process &) = delete;
  ~Process();

  /// Ends all ranks, after a failure that the others may not know of.
  [[noreturn]] static void abort(int status);

private:
  struct Libraries;
  std::unique_ptr<Libraries> libraries;
};

/// Asks for pages of 2 MB, with which large vectors take far fewer faults and misses of the TLB.
void prefer_huge_pages();

} // namespace zzheat
