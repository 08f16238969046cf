#pragma once

#include <functional>
#include <string>

namespace zzheat {

struct Allotment {
  unsigned seconds;  ///< 0: no limit
  std::size_t bytes; ///< of memory, beyond what the process has; 0: no limit
};

/// Runs a task in a child process that can start no program, and returns its result. Its exception,
/// its crash or the end of its allotment becomes a std::runtime_error about `who`.
std::string run_isolated(const std::function<std::string()> &task, const Allotment &allotment,
                         const std::string &who);

} // namespace zzheat
