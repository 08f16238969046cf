#include <zzheat/base/signals.h>
#include <zzheat/output/console.h>

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace zzheat {

// mpirun gives its ranks a terminal even when its own output is a file; ./run knows better.
Console::Console(Communicator ranks)
    : is_terminal(std::getenv("ZZHEAT_TERMINAL") != nullptr ||
                  (isatty(STDOUT_FILENO) != 0 && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr &&
                   ranks.size() == 1)),
      comm(std::move(ranks)) {
  if (comm.rank() == 0)
    teller = std::thread([this] { keep_telling(); });
}

Console::~Console() {
  if (!teller.joinable())
    return;
  {
    const std::lock_guard lock(mutex);
    has_ended = true;
  }
  ending.notify_one();
  teller.join();
  std::cout << (has_open_line ? "\r\033[K" : "") << std::flush;
}

double Console::interval() const { return std::clamp(age.seconds() / 200, 3.0, 60.0); }

void Console::show(const std::string &text, bool passes) {
  std::cout << (has_open_line ? "\r\033[K" : "") << text << (passes && is_terminal ? "" : "\n")
            << std::flush;
  has_open_line = passes && is_terminal;
  quiet = {};
}

void Console::line(const std::string &text) {
  if (const std::lock_guard lock(mutex); comm.rank() == 0)
    show(text, false);
}

void Console::passing(const std::string &text) {
  if (const std::lock_guard lock(mutex); comm.rank() == 0)
    show(text, true);
}

void Console::keep_telling() {
  const HeldSignals held;
  std::unique_lock lock(mutex);
  while (!ending.wait_for(lock, std::chrono::milliseconds(500), [this] { return has_ended; }))
    if (quiet.seconds() > (is_terminal ? 2 : interval() + 0.5)) {
      const int iteration = comm.activity().iteration;
      show("After " + std::to_string(std::lround(age.seconds())) +
               " s: " + comm.activity().phase.load() +
               (iteration > 0 ? ", iteration " + std::to_string(iteration) : ""),
           true);
    }
}

} // namespace zzheat
