#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace zzheat {

struct Allotment {
  unsigned seconds;  ///< 0: no limit
  std::size_t bytes; ///< of memory, beyond what the process has; 0: no limit
};

/// All that it needs is in the request, so that it can run in a process that was copied earlier.
struct Task {
  std::string (*work)(const std::string &request);
  std::string request;
  Allotment allotment;
};

/// A task that could not start, or used up its time. Another try would fare no better.
struct TaskAbandoned : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Some networks' drivers abort a process that forks. This starts a helper that forks for it, and
/// must come before MPI does.
void start_isolation_helper();

/// Runs a task in a child process that can start no program, and returns its result. Its exception,
/// its crash or the end of its allotment becomes a std::runtime_error about `who`. A task that may
/// take long has `show_progress`, which is called with the seconds so far; a signal to stop then
/// ends it with an Interruption.
std::string run_isolated(const Task &task, const std::string &who,
                         const std::function<void(int)> &show_progress = {});

} // namespace zzheat
