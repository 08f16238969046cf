
#include <zzheat/base/process.h>

#include <deal.II/base/mpi.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <cstdlib>

namespace zzheat {
namespace {

/// A process that no launcher started has no use for Open MPI's search for networks.
void skip_network_search() {
  for (const char *launcher : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK", "SLURM_STEP_ID"})
    if (std::getenv(launcher) != nullptr)
      return;
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // All such processes would share one folder in /tmp, and remove it under each other's feet.
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

/// Vectors come and go in every step; handed back to the system, each would fault its pages anew.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
}

} // namespace

void release_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

struct Process::Libraries : dealii::Utilities::MPI::MPI_InitFinalize {
  using MPI_InitFinalize::MPI_InitFinalize;
};

Process::Process(int &argc, char **&argv) {
  skip_network_search();
  keep_freed_memory();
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
