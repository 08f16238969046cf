#pragma once

#include <zzheat/base/stopwatch.h>

#include <filesystem>
#include <fstream>

namespace zzheat {

/// A text file that rank 0 writes. A failure becomes a deferred failure of the run.
class RootFile {
public:
  explicit RootFile(std::filesystem::path file);
  void write(const std::string &text);

private:
  std::filesystem::path path;
  std::ofstream stream;
};

/// What the run prints, on the screen and into log.txt.
class Log {
public:
  explicit Log(const std::filesystem::path &directory);

  void line(const std::string &text);
  /// On a terminal it rewrites one line; a batch log gets a line for each tenth of the run, and at
  /// least one a minute.
  void progress(double fraction, const std::string &text);

private:
  RootFile file;
  bool is_terminal, has_open_line = false;
  Stopwatch since_shown, since_logged;
  int tenths_logged = 0;
};

} // namespace zzheat
