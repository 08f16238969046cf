#include <zzheat/base/errors.h>
#include <zzheat/base/parallel.h>

#include <mpi.h>

#include <algorithm>
#include <utility>

namespace zzheat::parallel {
namespace {
std::string deferred_failure;
} // namespace

int rank() {
  int result = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &result);
  return result;
}

int size() {
  int result = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &result);
  return result;
}

void sum_in_place(double *values, std::size_t count) {
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

void max_in_place(double *values, std::size_t count) {
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

double sum(double value) {
  sum_in_place(&value, 1);
  return value;
}

double sum_before(double value) {
  double including = 0;
  MPI_Scan(&value, &including, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return including - value;
}

double max(double value) {
  max_in_place(&value, 1);
  return value;
}

double min(double value) { return -max(-value); }

bool any(bool value) { return max(value ? 1 : 0) > 0; }

int rank_of_max(double value) {
  struct {
    double value;
    int rank;
  } pair{value, rank()};
  MPI_Allreduce(MPI_IN_PLACE, &pair, 1, MPI_DOUBLE_INT, MPI_MAXLOC, MPI_COMM_WORLD);
  return pair.rank;
}

void broadcast_bytes(void *data, std::size_t bytes, int root) {
  constexpr std::size_t chunk = 1U << 30U; // MPI counts are int
  for (std::size_t done = 0; done < bytes; done += chunk)
    MPI_Bcast(static_cast<char *>(data) + done, static_cast<int>(std::min(chunk, bytes - done)),
              MPI_BYTE, root, MPI_COMM_WORLD);
}

void defer_failure(const std::string &message) {
  if (deferred_failure.empty())
    deferred_failure = message;
}

std::string take_deferred_failure() { return std::exchange(deferred_failure, {}); }

void raise_deferred_failure() { throw_if_any<RunError>(take_deferred_failure()); }

} // namespace zzheat::parallel
