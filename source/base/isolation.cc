#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>
#include <zzheat/base/signals.h>
#include <zzheat/base/stopwatch.h>

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

#include <array>
#include <csignal>
#include <cstring>
#include <fstream>
#include <stdexcept>

namespace zzheat {
namespace {

void forbid_programs() {
#ifdef __linux__
  std::array<sock_filter, 5> rules{{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
                                    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_execve, 2, 0),
                                    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_execveat, 1, 0),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
                                    BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)}};
  const sock_fprog program{rules.size(), rules.data()};
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
#endif
}

void confine(const Allotment &allotment) {
  for (const int signal : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGTERM, SIGALRM})
    std::signal(signal, SIG_DFL);
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  if (std::size_t pages = 0; allotment.bytes > 0 && std::ifstream("/proc/self/statm") >> pages) {
    const rlim_t bytes = pages * sysconf(_SC_PAGESIZE) + allotment.bytes;
    const rlimit memory{bytes, bytes};
    setrlimit(RLIMIT_AS, &memory);
  }
  alarm(allotment.seconds);
  forbid_programs();
}

constexpr char success = 'S', failure = 'F'; ///< the last byte of the child's answer

[[noreturn]] void answer(const std::function<std::string()> &task, int pipe_end) {
  std::string bytes;
  try {
    bytes = task() + success;
  } catch (const std::bad_alloc &) {
    _exit(1);
  } catch (const std::exception &error) {
    bytes = std::string(error.what()) + failure;
  } catch (...) {
    _exit(1);
  }
  for (std::size_t done = 0; done < bytes.size();)
    if (const ssize_t count = write(pipe_end, &bytes[done], bytes.size() - done); count >= 0)
      done += count;
    else if (errno != EINTR)
      _exit(1);
  _exit(0);
}

/// Reads until the pipe closes, or a signal stops a long task.
std::string await_answer(int pipe_end, const std::function<void(int)> &show_progress) {
  const Stopwatch watch;
  std::string bytes;
  std::array<char, 65536> block{};
  for (int next_word = 3; !show_progress || stop_signal() == nullptr;) {
    if (pollfd request{pipe_end, POLLIN, 0}; poll(&request, 1, 200) > 0) {
      const ssize_t count = read(pipe_end, block.data(), block.size());
      if (count == 0 || (count < 0 && errno != EINTR))
        break;
      bytes.append(block.data(), std::max<ssize_t>(count, 0));
    } else if (show_progress && watch.seconds() >= next_word) {
      show_progress(next_word);
      next_word += std::min(next_word, 30);
    }
  }
  return bytes;
}

} // namespace

std::string run_isolated(const std::function<std::string()> &task, const Allotment &allotment,
                         const std::string &who, const std::function<void(int)> &show_progress) {
  std::array<int, 2> ends{};
  const pid_t child = pipe(ends.data()) == 0 ? fork() : -1;
  if (child < 0)
    throw std::runtime_error("cannot start " + who + ": " + std::strerror(errno));
  if (child == 0) {
    confine(allotment);
    answer(task, ends[1]);
  }
  close(ends[1]);
  std::string bytes = await_answer(ends[0], show_progress);
  const char *const signal = show_progress ? stop_signal() : nullptr;
  if (signal != nullptr)
    kill(child, SIGKILL);
  close(ends[0]);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (signal != nullptr || (show_progress && WIFSIGNALED(status) &&
                            (WTERMSIG(status) == SIGTERM || WTERMSIG(status) == SIGINT)))
    throw Interruption("stopped by " + std::string(signal != nullptr ? signal : "a signal") +
                       " before " + who +
                       " had made the mesh. Nothing was written; larger elements take less time");
  if (status != 0 || bytes.empty())
    throw std::runtime_error(who +
                             (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM
                                  ? " did not finish with"
                                  : " crashed or ran out of memory on") +
                             " this file, which is probably damaged");
  const bool has_failed = bytes.back() == failure;
  bytes.pop_back();
  if (has_failed)
    throw std::runtime_error(bytes);
  return bytes;
}

} // namespace zzheat
