#pragma once

#include <zzheat/base/stopwatch.h>
#include <zzheat/output/console.h>
#include <zzheat/output/root_file.h>

#include <filesystem>

namespace zzheat {

/// What the run prints, on the screen and into log.txt.
class Log {
public:
  /// It goes on after what an earlier part of the run has written.
  Log(Console &console, const Communicator &comm, const std::filesystem::path &directory);

  void line(const std::string &text);
  /// On a terminal it rewrites one line; a batch log gets a line for each tenth of the run, and one
  /// every few seconds.
  void progress(double fraction, const std::string &text);

private:
  Console &console;
  RootFile file;
  Stopwatch since_shown, since_logged;
  int tenths_logged = 0;
};

} // namespace zzheat
