#pragma once

#include <chrono>

namespace zzheat {

class Stopwatch {
public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start).count(); }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start = Clock::now();
};

/// Adds its lifetime to a total. It does not communicate, so it is safe while an exception unwinds.
class Timed {
public:
  explicit Timed(double &total) : total(total) {}
  Timed(const Timed &) = delete;
  Timed &operator=(const Timed &) = delete;
  ~Timed() { total += watch.seconds(); }

private:
  double &total;
  Stopwatch watch;
};

} // namespace zzheat
