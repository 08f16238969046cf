#pragma once

#include <atomic>
#include <functional>
#include <string>

namespace zzheat {

/// What a rank is doing, for another thread to tell.
struct Activity {
  std::atomic<const char *> phase = "working";
  std::atomic<int> iteration = 0;              ///< of the solve under way
  std::function<std::string()> reason_to_stop; ///< in the middle of a step; empty to go on
};

/// Names the work for as long as it lives.
class Phase {
public:
  Phase(Activity &activity, const char *name)
      : activity(activity), outer(activity.phase.exchange(name)) {
    activity.iteration = 0;
  }
  Phase(const Phase &) = delete;
  Phase &operator=(const Phase &) = delete;
  ~Phase() {
    activity.phase = outer;
    activity.iteration = 0;
  }

private:
  Activity &activity;
  const char *outer;
};

} // namespace zzheat
