
#include <zzheat/base/isolation.h>
#include <zzheat/base/process.h>

#include <deal.II/base/mpi.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <cstdlib>
#include <filesystem>
#include <optional>

namespace zzheat {
namespace {

/// Nothing if no launcher has started this process.
std::optional<int> rank_by_launcher() {
  for (const char *name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"})
    if (const char *rank = std::getenv(name))
      return int(std::strtol(rank, nullptr, 10));
  if (const char *rank = std::getenv("SLURM_PROCID");
      rank != nullptr && std::getenv("SLURM_STEP_ID") != nullptr)
    return int(std::strtol(rank, nullptr, 10));
  return {};
}

/// A process by itself has no use for Open MPI's search for networks and devices.
void skip_network_search() {
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_osc", "^ucx", 0);
  setenv("HWLOC_PLUGINS_PATH", "", 0);
  setenv("HWLOC_COMPONENTS", "-x86,-pci,-opencl,-gl", 0);
  // All such processes would share one folder in /tmp, and remove it under each other's feet.
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

/// Open MPI 5 insists on such a folder, so it gets one of its own for as long as it starts.
class OwnTemporaryFolder {
public:
  OwnTemporaryFolder() {
    if (const char *given = std::getenv("TMPDIR"))
      users = given;
    for (const std::string &parent : {users.value_or("/tmp"), std::string("/tmp")})
      if (path = parent + "/zzheat-XXXXXX"; mkdtemp(path.data()) != nullptr) {
        setenv("TMPDIR", path.c_str(), 1);
        return;
      }
    path.clear();
  }
  OwnTemporaryFolder(const OwnTemporaryFolder &) = delete;
  OwnTemporaryFolder &operator=(const OwnTemporaryFolder &) = delete;
  ~OwnTemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
    if (users)
      setenv("TMPDIR", users->c_str(), 1);
    else
      unsetenv("TMPDIR");
  }

private:
  std::optional<std::string> users;
  std::string path;
};

/// Vectors come and go in every step; handed back to the system, each would fault its pages anew.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
}

} // namespace

// Only the heap as it stands can be advised, so it first grows by memory that is not touched.
void prefer_huge_pages() {
#if defined(MADV_HUGEPAGE) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
  constexpr std::size_t room = 3 << 28, page = 1 << 21;
  void *volatile block = std::malloc(room);
  std::free(block);
  char *const end = static_cast<char *>(sbrk(0)), *start = end - mallinfo2().arena;
  start += page - reinterpret_cast<std::uintptr_t>(start) % page;
  if (start < end)
    madvise(start, end - start, MADV_HUGEPAGE);
#endif
}

struct Process::Libraries : dealii::Utilities::MPI::MPI_InitFinalize {
  using MPI_InitFinalize::MPI_InitFinalize;
};

Process::Process(int &argc, char **&argv) {
  keep_freed_memory();
  const std::optional<int> rank = rank_by_launcher();
#if defined(OMPI_MAJOR_VERSION) && OMPI_MAJOR_VERSION >= 5
  const auto folder = rank ? nullptr : std::make_unique<OwnTemporaryFolder>();
#endif
  if (!rank)
    skip_network_search();
  else if (*rank == 0)
    start_isolation_helper();
  // Open MPI insists on one of three kinds of shared file pointers, which zzheat does not use.
  // These two need locks, or a semaphore whose name other runs on the node may have taken.
  setenv("OMPI_MCA_sharedfp", "^lockedfile,sm", 0);
  int only_the_name = std::min(argc, 1); // PETSc would act on flags such as --help
  libraries = std::make_unique<Libraries>(only_the_name, argv, 1);
}

Process::~Process() = default;

void Process::abort(int status) {
  int ranks = 1;
  if (MPI_Comm_size(MPI_COMM_WORLD, &ranks); ranks > 1)
    MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

} // namespace zzheat
