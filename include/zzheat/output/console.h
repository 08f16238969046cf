#pragma once

#include <zzheat/base/communicator.h>
#include <zzheat/base/stopwatch.h>

#include <condition_variable>
#include <mutex>
#include <thread>

namespace zzheat {

/// The screen of rank 0. When it has been quiet for some seconds, a thread says what the run is
/// doing.
class Console {
public:
  explicit Console(Communicator ranks);
  Console(const Console &) = delete;
  Console &operator=(const Console &) = delete;
  ~Console();

  void line(const std::string &text);
  /// On a terminal, the next text takes its place.
  void passing(const std::string &text);

  /// Seconds between two signs of life. They grow, so that the log of a long job stays short.
  double interval() const;

  const bool is_terminal;

private:
  void show(const std::string &text, bool passes);
  void keep_telling();

  Communicator comm;
  const Stopwatch age;
  std::mutex mutex; ///< for the next four
  std::condition_variable ending;
  bool has_ended = false, has_open_line = false;
  Stopwatch quiet;
  std::thread teller;
};

} // namespace zzheat
