#include <zzheat/base/communicator.h>
#include <zzheat/base/errors.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace zzheat {

Communicator::Communicator(MPI_Comm ranks) : state(std::make_shared<State>()) {
  MPI_Comm_dup(ranks, &state->handle);
  MPI_Comm_rank(ranks, &state->rank);
  MPI_Comm_size(ranks, &state->size);
}

Communicator::State::~State() {
  int has_ended = 0;
  if (MPI_Finalized(&has_ended); has_ended == 0)
    MPI_Comm_free(&handle);
}

void Communicator::sum_in_place(double *values, std::size_t count) const {
  MPI_Allreduce(MPI_IN_PLACE, values, int(count), MPI_DOUBLE, MPI_SUM, handle());
}

void Communicator::max_in_place(double *values, std::size_t count) const {
  MPI_Allreduce(MPI_IN_PLACE, values, int(count), MPI_DOUBLE, MPI_MAX, handle());
}

double Communicator::sum_before(double value) const {
  double including = 0;
  MPI_Scan(&value, &including, 1, MPI_DOUBLE, MPI_SUM, handle());
  return including - value;
}

double Communicator::max(double value) const {
  max_in_place(&value, 1);
  return value;
}

double Communicator::total(const std::vector<double> &values) const {
  return sum(std::accumulate(values.begin(), values.end(), 0.0));
}

double Communicator::largest(const std::vector<double> &values) const {
  return max(values.empty() ? 0 : *std::max_element(values.begin(), values.end()));
}

int Communicator::rank_of_max(double value) const {
  struct {
    double value;
    int rank;
  } pair{value, rank()};
  MPI_Allreduce(MPI_IN_PLACE, &pair, 1, MPI_DOUBLE_INT, MPI_MAXLOC, handle());
  return pair.rank;
}

void Communicator::broadcast_bytes(void *data, std::size_t bytes, int root) const {
  constexpr std::size_t chunk = 1U << 30U; // MPI counts are int
  for (std::size_t done = 0; done < bytes; done += chunk)
    MPI_Bcast(static_cast<char *>(data) + done, int(std::min(chunk, bytes - done)), MPI_BYTE, root,
              handle());
}

void Communicator::defer_failure(const std::string &message) const {
  if (state->failure.empty())
    state->failure = message;
}

std::string Communicator::take_deferred_failure() const {
  return std::exchange(state->failure, {});
}

void Communicator::raise_deferred_failure() const {
  throw_if_any<RunError>(take_deferred_failure());
}

void Communicator::check_in() const {
  const std::string reason = activity().reason_to_stop ? activity().reason_to_stop() : "";
  if (!any(!state->failure.empty() || !reason.empty()))
    return;
  raise_deferred_failure();
  throw_if_any<Interruption>(reason);
}

} // namespace zzheat
