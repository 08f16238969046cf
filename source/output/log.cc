#include <zzheat/output/log.h>

#include <unistd.h>

#include <iostream>

namespace zzheat {

// mpirun gives its ranks a terminal even when its own output is a file; ./run knows better.
Log::Log(const Communicator &comm, const std::filesystem::path &directory)
    : file(comm, directory / "log.txt", RootFile::all_lines),
      is_terminal(std::getenv("ZZHEAT_TERMINAL") != nullptr ||
                  (isatty(STDOUT_FILENO) != 0 &&
                   std::getenv("Ofile.comm.handle()_SIZE") == nullptr && file.comm.size() == 1)) {}

void Log::line(const std::string &text) {
  file.write(text + "\n");
  if (file.comm.rank() == 0)
    std::cout << (has_open_line ? "\r\033[K" : "") << text << std::endl;
  has_open_line = false;
}

void Log::progress(double fraction, const std::string &text) {
  if (file.comm.rank() != 0)
    return;
  if (const int tenths = int(10 * fraction);
      tenths != tenths_logged || since_logged.seconds() > 60) {
    tenths_logged = tenths;
    since_logged = {};
    if (!is_terminal)
      return line(text);
    file.write(text + "\n");
  }
  if (is_terminal && since_shown.seconds() > 0.1) {
    since_shown = {};
    has_open_line = true;
    std::cout << "\r\033[K" << text << std::flush;
  }
}

} // namespace zzheat
