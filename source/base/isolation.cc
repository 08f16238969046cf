#include <zzheat/base/bytes.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/isolation.h>
#include <zzheat/base/signals.h>
#include <zzheat/base/stopwatch.h>

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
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
#include <filesystem>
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

void close_streams() {
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    dup2(nowhere, stream);
}

void confine(const Allotment &allotment) {
  for (const int signal : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE, SIGTERM, SIGALRM})
    std::signal(signal, SIG_DFL);
  close_streams();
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

bool send_bytes(int socket, const std::string &bytes) {
  for (std::size_t done = 0; done < bytes.size();)
    if (const ssize_t count = send(socket, &bytes[done], bytes.size() - done, MSG_NOSIGNAL);
        count >= 0)
      done += count;
    else if (errno != EINTR)
      return false;
  return true;
}

bool receive_bytes(int socket, char *bytes, std::size_t size) {
  for (std::size_t done = 0; done < size;)
    if (const ssize_t count = read(socket, bytes + done, size - done); count > 0)
      done += count;
    else if (count == 0 || errno != EINTR)
      return false;
  return true;
}

bool send_message(int socket, const std::string &bytes) {
  return send_bytes(socket, pack(bytes.size())) && send_bytes(socket, bytes);
}

/// Empty if the other end has gone.
std::string receive_message(int socket) {
  std::size_t size = 0;
  if (!receive_bytes(socket, reinterpret_cast<char *>(&size), sizeof size))
    return {};
  std::string bytes(size, 0);
  return receive_bytes(socket, bytes.data(), size) ? std::move(bytes) : std::string();
}

struct Child {
  pid_t id = -1;
  int socket = -1, failure = 0;
};

/// The child ends with the work, whose argument is its socket.
Child forked(const std::function<void(int)> &work) {
  std::array<int, 2> ends{};
  const pid_t id = socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0 ? fork() : -1;
  if (id < 0)
    return {id, -1, errno};
  close(ends[id == 0 ? 0 : 1]);
  if (id > 0)
    return {id, ends[0]};
  try {
    work(ends[1]);
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

constexpr char success = 'S', failure = 'F'; ///< the last byte of the child's answer

Child started(const Task &task) {
  return forked([&](int socket) {
    confine(task.allotment);
    try {
      send_message(socket, task.work(task.request) + success);
    } catch (const std::bad_alloc &) {
      throw;
    } catch (const std::exception &error) {
      send_message(socket, std::string(error.what()) + failure);
    }
  });
}

struct Outcome {
  std::string answer;
  int status = 0;
};

Outcome collected(const Child &child) {
  Outcome outcome{receive_message(child.socket)};
  close(child.socket);
  while (waitpid(child.id, &outcome.status, 0) < 0 && errno == EINTR) {
  }
  return outcome;
}

/// The helper answers each task with its child, and then with the outcome.
void serve(int socket) {
  for (const int signal : {SIGTERM, SIGUSR1, SIGXFSZ})
    std::signal(signal, SIG_IGN);
  close_streams();
  for (std::string message; !(message = receive_message(socket)).empty();) {
    Task task{};
    std::string folder;
    Unpacker{message}(task.work, task.request, task.allotment, folder);
    std::error_code ignored; // the task will not find its file, and say so
    std::filesystem::current_path(folder, ignored);
    const Child child = started(task);
    send_message(socket, pack(child));
    if (child.id < 0)
      continue;
    std::array<pollfd, 2> ends{{{child.socket, POLLIN, 0}, {socket, POLLIN, 0}}};
    if (poll(ends.data(), ends.size(), -1) > 0 && ends[1].revents != 0)
      return; // the solver has gone, and the child goes with the helper
    const Outcome outcome = collected(child);
    send_message(socket, outcome.answer);
    send_message(socket, pack(outcome.status));
  }
}

int helper = -1; ///< its socket

std::string from_helper() {
  std::string message = receive_message(helper);
  if (message.empty())
    throw TaskAbandoned("the process that zzheat keeps for reading and making meshes was killed, "
                        "perhaps for want of memory");
  return message;
}

Child started_by_helper(const Task &task) {
  std::error_code ignored;
  send_message(helper, pack(task.work, task.request, task.allotment,
                            std::filesystem::current_path(ignored).string()));
  Child child;
  Unpacker{from_helper()}(child);
  child.socket = helper;
  return child;
}

Outcome collected_by_helper() {
  Outcome outcome{receive_message(helper)};
  Unpacker{from_helper()}(outcome.status);
  return outcome;
}

/// Waits for the answer to begin, or for the signal that stops a long task, which it returns.
const char *await_answer(int socket, const std::function<void(int)> &show_progress) {
  const Stopwatch watch;
  for (int next_word = 3; !show_progress || stop_signal() == nullptr;)
    if (pollfd request{socket, POLLIN, 0}; poll(&request, 1, 200) > 0) {
      break;
    } else if (show_progress && watch.seconds() >= next_word) {
      show_progress(next_word);
      next_word += std::min(next_word, 30);
    }
  return show_progress ? stop_signal() : nullptr;
}

} // namespace

void start_isolation_helper() { helper = forked(serve).socket; }

std::string run_isolated(const Task &task, const std::string &who,
                         const std::function<void(int)> &show_progress) {
  const Child child = helper < 0 ? started(task) : started_by_helper(task);
  if (child.id < 0)
    throw TaskAbandoned("cannot start " + who + ": " + std::strerror(child.failure));
  const char *const signal = await_answer(child.socket, show_progress);
  if (signal != nullptr)
    kill(child.id, SIGKILL);
  auto [bytes, status] = helper < 0 ? collected(child) : collected_by_helper();
  if (signal != nullptr || (show_progress && WIFSIGNALED(status) &&
                            (WTERMSIG(status) == SIGTERM || WTERMSIG(status) == SIGINT)))
    throw Interruption("stopped by " + std::string(signal != nullptr ? signal : "a signal") +
                       " before " + who +
                       " had made the mesh. Nothing was written; larger elements take less time");
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM)
    throw TaskAbandoned(who + " did not finish with this file, which is probably damaged");
  if (status != 0 || bytes.empty())
    throw std::runtime_error(
        who + " crashed or ran out of memory on this file, which is probably damaged");
  const bool has_failed = bytes.back() == failure;
  bytes.pop_back();
  if (has_failed)
    throw std::runtime_error(bytes);
  return bytes;
}

} // namespace zzheat
