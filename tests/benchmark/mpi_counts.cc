// Preloaded into an MPI program, this counts the calls that communicate, those of the libraries
// too. Each rank writes "name calls bytes" lines to the file $MPI_COUNTS.<rank>.
#include <mpi.h>

#include <cstdlib>
#include <fstream>
#include <map>
#include <string>

namespace {

struct Count {
  long calls = 0, bytes = 0;
};
std::map<std::string, Count> counts;

void note(const char *name, long items = 0, MPI_Datatype type = MPI_BYTE) {
  int size = 0;
  PMPI_Type_size(type, &size);
  Count &count = counts[name];
  ++count.calls;
  count.bytes += items * size;
}

void note_message(int to, long items, MPI_Datatype type) {
  if (to == MPI_PROC_NULL)
    return;
  note("message", items, type);
}

} // namespace

// NOLINTBEGIN: MPI gives the names and the signatures.
#define COUNT(name, parameters, arguments, noting)                                                 \
  int MPI_##name parameters {                                                                      \
    noting;                                                                                        \
    return PMPI_##name arguments;                                                                  \
  }
using In = const void *;
using Out = void *;
using List = const int *;
using Type = MPI_Datatype;
using Comm = MPI_Comm;

#define COUNT_SEND(name)                                                                           \
  COUNT(name, (In a, int n, Type t, int to, int tag, Comm c), (a, n, t, to, tag, c),               \
        note_message(to, n, t))
#define COUNT_ISEND(name)                                                                          \
  COUNT(name, (In a, int n, Type t, int to, int tag, Comm c, MPI_Request *r),                      \
        (a, n, t, to, tag, c, r), note_message(to, n, t))
#define COUNT_REDUCTION(name, kind)                                                                \
  COUNT(name, (In a, Out b, int n, Type t, MPI_Op op, Comm c), (a, b, n, t, op, c),                \
        note(kind, n, t))
#define COUNT_ALL(name, kind)                                                                      \
  COUNT(name, (In a, int n, Type t, Out b, int m, Type u, Comm c), (a, n, t, b, m, u, c),          \
        note(kind, m, u))

COUNT_SEND(Send)
COUNT_SEND(Ssend)
COUNT_ISEND(Isend)
COUNT_ISEND(Issend)
COUNT_SEND(Rsend)
COUNT(Sendrecv,
      (In a, int n, Type t, int to, int tag, Out b, int m, Type u, int from, int its_tag, Comm c,
       MPI_Status *s),
      (a, n, t, to, tag, b, m, u, from, its_tag, c, s), note_message(to, n, t))

// These take a time that grows as log(ranks).
COUNT_REDUCTION(Allreduce, "reduction")
COUNT_REDUCTION(Scan, "reduction")
COUNT_REDUCTION(Exscan, "reduction")
COUNT(Reduce, (In a, Out b, int n, Type t, MPI_Op op, int root, Comm c), (a, b, n, t, op, root, c),
      note("reduction", n, t))
COUNT(Bcast, (Out a, int n, Type t, int root, Comm c), (a, n, t, root, c), note("reduction", n, t))
COUNT(Barrier, (Comm c), (c), note("reduction"))
COUNT(Ibarrier, (Comm c, MPI_Request *r), (c, r), note("reduction"))

// In these, some rank handles an entry for every rank.
COUNT_REDUCTION(Reduce_scatter_block, "table")
COUNT(Reduce_scatter, (In a, Out b, List n, Type t, MPI_Op op, Comm c), (a, b, n, t, op, c),
      note("table", 1, t))
COUNT_ALL(Allgather, "table")
COUNT(Allgatherv, (In a, int n, Type t, Out b, List m, List at, Type u, Comm c),
      (a, n, t, b, m, at, u, c), note("table", m[0], u))
COUNT(Gather, (In a, int n, Type t, Out b, int m, Type u, int root, Comm c),
      (a, n, t, b, m, u, root, c), note("table", n, t))
COUNT(Scatter, (In a, int n, Type t, Out b, int m, Type u, int root, Comm c),
      (a, n, t, b, m, u, root, c), note("table", m, u))

COUNT_ALL(Alltoall, "all-to-all")
COUNT(Alltoallv, (In a, List n, List from, Type t, Out b, List m, List at, Type u, Comm c),
      (a, n, from, t, b, m, at, u, c), note("all-to-all"))

int MPI_Finalize() {
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (const char *path = std::getenv("MPI_COUNTS")) {
    std::ofstream file(path + ("." + std::to_string(rank)));
    for (const auto &[name, count] : counts)
      file << name << " " << count.calls << " " << count.bytes << "\n";
  }
  return PMPI_Finalize();
}
// NOLINTEND
