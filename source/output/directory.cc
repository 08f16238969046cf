#include <zzheat/output/directory.h>

#include <zzheat/base/errors.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <fstream>
#include <sys/file.h>
#include <unistd.h>
#include <vector>

namespace zzheat {

namespace {

namespace fs = std::filesystem;

constexpr const char *lock_name = ".zzheat.lock";

using NameOf = std::string (*)(std::size_t);

/// The number in a name such as "solution-00012.vtu", where `name_of` gives exactly that name.
std::optional<std::size_t> number_in(const std::string &name, NameOf name_of) {
  const std::size_t start = std::min(name.find_first_of("0123456789"), name.size());
  const std::size_t number = std::strtoull(name.c_str() + start, nullptr, 10);
  return name_of(number) == name ? std::optional(number) : std::nullopt;
}

std::string old_probes_name(std::size_t step) {
  return "probes-until-step-" + std::to_string(step) + ".csv";
}

std::string old_flows_name(std::size_t step) {
  return "flows-until-step-" + std::to_string(step) + ".csv";
}

/// Users delete frames to make room, so the numbers may have gaps.
std::vector<std::string> numbered_files(const fs::path &directory, NameOf name_of,
                                        std::size_t first = 0) {
  std::vector<std::string> names;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory))
    if (const auto number = number_in(entry.path().filename(), name_of); number && *number >= first)
      names.push_back(name_of(*number));
  return names;
}

/// The checkpoints come first, so that no run resumes from a directory that is half moved.
std::vector<std::string> results_in(const fs::path &directory) {
  const auto exists = [&directory](const std::string &name) {
    return fs::exists(fs::symlink_status(directory / name));
  };
  std::vector<std::string> names;
  for (const char *name :
       {previous_checkpoint_name, checkpoint_name, damaged_checkpoint_name, "steps.csv",
        "probes.csv", "flows.csv", "quantities.csv", "study.csv", "sweep.csv", "solution.pvd",
        "report.html", "parameters.prm", "summary.json", "log.txt"})
    if (exists(name))
      names.emplace_back(name);
  for (const auto name_of : {frame_file_name, old_probes_name, old_flows_name, sweep_run_name})
    for (const std::string &name : numbered_files(directory, name_of))
      names.push_back(name);
  return names;
}

bool is_zzheats(const fs::path &directory) {
  std::string word;
  std::ifstream(directory / "log.txt") >> word;
  return word == "zzheat:" || fs::exists(directory / lock_name) ||
         fs::exists(directory / checkpoint_name) ||
         fs::exists(directory / previous_checkpoint_name);
}

} // namespace

std::string frame_file_name(std::size_t frame) {
  const std::string number = std::to_string(frame);
  return "solution-" + std::string(5 - std::min<std::size_t>(5, number.size()), '0') + number +
         ".vtu";
}

std::string sweep_run_name(std::size_t run) { return "sweep-run-" + std::to_string(run); }

std::vector<std::string> frame_files_from(const fs::path &directory, std::size_t first) {
  return numbered_files(directory, frame_file_name, first);
}

OutputDirectory::OutputDirectory(Communicator ranks, fs::path where)
    : path(std::move(where)), comm(std::move(ranks)) {
  comm.on_root<InputError>([this] {
    std::error_code error;
    fs::create_directories(path, error);
    if (error)
      throw InputError("cannot make the output directory " + path.string() + ": " +
                       error.message());
    if (const auto names = results_in(path); !names.empty() && !is_zzheats(path))
      throw InputError((path / names[0]).string() + ": zzheat did not write this file, and would "
                                                    "replace it; choose another Output directory");

    // The system releases the lock however the process ends.
    if ((lock = open((path / lock_name).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) < 0)
      throw InputError("cannot write to the output directory " + path.string() + ": " +
                       std::strerror(errno));
    is_locked = flock(lock, LOCK_EX | LOCK_NB) == 0;
    if (!is_locked && errno == EWOULDBLOCK) {
      close(lock);
      throw InputError("another run is writing to " + path.string() +
                       "; wait for it, or choose another Output directory");
    }
  });
  is_locked = comm.any(is_locked);
}

OutputDirectory::~OutputDirectory() {
  if (lock >= 0)
    close(lock);
}

std::optional<fs::path> OutputDirectory::move_results_aside() const {
  std::optional<fs::path> folder;
  comm.on_root<RunError>([&] {
    const std::vector<std::string> names = results_in(path);
    for (int number = 1; !names.empty() && (!folder || fs::exists(fs::symlink_status(*folder)));
         ++number)
      folder = path / ("previous-" + std::to_string(number));
    if (folder)
      fs::create_directory(*folder);
    for (const std::string &name : names)
      fs::rename(path / name, *folder / name);
  });
  return folder;
}

} // namespace zzheat
