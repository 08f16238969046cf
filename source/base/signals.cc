#include <zzheat/base/signals.h>

#include <csignal>

namespace zzheat {

namespace {

volatile std::sig_atomic_t caught = 0;

} // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int signal) { caught = signal; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGUSR1, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);
}

const char *stop_signal() {
  return caught == 0 ? nullptr : (caught == SIGTERM ? "SIGTERM" : "SIGUSR1");
}

HeldSignals::HeldSignals() {
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &held, &mask);
  sigaction(SIGTERM, nullptr, &handler);
}

HeldSignals::~HeldSignals() {
  sigaction(SIGTERM, &handler, nullptr);
  pthread_sigmask(SIG_SETMASK, &mask, nullptr);
}

} // namespace zzheat
