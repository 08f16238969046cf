#pragma once

#include <functional>
#include <string>

namespace zzheat {

struct Allotment {
  unsigned seconds;  ///< 0: no limit
  std::size_t bytes; ///< of memory, beyond what the process has; 0: no limit
};

/// Runs a task in a child process that can start no program, and returns its result. Its exception,
/// its crash or the end of its allotment becomes a std::runtime_error about `who`. A task that may
/// take long has `show_progress`, which is called with the seconds so far; a signal to stop then
/// ends it with an Interruption.
std::string run_isolated(const std::function<std::string()> &task, const Allotment &allotment,
                         const std::string &who,
                         const std::function<void(int)> &show_progress = {});

} // namespace zzheat
