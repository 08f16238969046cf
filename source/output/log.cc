#include <zzheat/output/log.h>

namespace zzheat {

Log::Log(Console &console, const Communicator &comm, const std::filesystem::path &directory)
    : console(console), file(comm, directory / "log.txt", RootFile::all_lines) {}

void Log::line(const std::string &text) {
  file.write(text + "\n");
  console.line(text);
}

void Log::progress(double fraction, const std::string &text) {
  const int tenths = int(10 * fraction);
  const bool is_logged = tenths != tenths_logged || since_logged.seconds() > console.interval();
  if (is_logged) {
    tenths_logged = tenths;
    since_logged = {};
    file.write(text + "\n");
  }
  if (console.is_terminal ? since_shown.seconds() > 0.1 : is_logged) {
    since_shown = {};
    console.passing(text);
  }
}

} // namespace zzheat
