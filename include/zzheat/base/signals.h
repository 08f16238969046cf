#pragma once

#include <csignal>

namespace zzheat {

/// From now on, SIGTERM and SIGUSR1 only ask the run to stop, and a file that grows beyond its
/// limit is an error, not a signal.
void catch_signals();
/// The name of the signal that this rank has got, or null.
const char *stop_signal();

/// While it lives, this thread takes no SIGTERM. Afterwards that has its old handler again.
class HeldSignals {
public:
  HeldSignals();
  HeldSignals(const HeldSignals &) = delete;
  HeldSignals &operator=(const HeldSignals &) = delete;
  ~HeldSignals();

private:
  sigset_t mask{};
  struct sigaction handler {};
};

} // namespace zzheat
