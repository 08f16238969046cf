#pragma once

namespace zzheat {

/// From now on, SIGTERM and SIGUSR1 only ask the run to stop, and a file that grows beyond its
/// limit is an error, not a signal.
void catch_signals();
/// The name of the signal that this rank has got, or null.
const char *stop_signal();

} // namespace zzheat
