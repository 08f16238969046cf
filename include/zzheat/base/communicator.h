#pragma once

#include <zzheat/base/activity.h>

#include <array>
#include <functional>
#include <memory>
#include <mpi.h>
#include <string>
#include <vector>

namespace zzheat {

/// The ranks that solve one case, and the collective operations over them. Copies are the same one.
class Communicator {
public:
  Communicator() = default;
  /// Collective. It works on a duplicate, so its messages never meet those of its caller.
  explicit Communicator(MPI_Comm ranks);

  MPI_Comm handle() const { return state->handle; }
  int rank() const { return state->rank; }
  int size() const { return state->size; }

  void sum_in_place(double *values, std::size_t count) const;
  void max_in_place(double *values, std::size_t count) const;
  double sum(double value) const { return sums(value)[0]; }
  /// The sum over the ranks before this one.
  double sum_before(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const { return max(value ? 1 : 0) > 0; }

  template <typename... Numbers>
  std::array<double, sizeof...(Numbers)> sums(Numbers... numbers) const {
    std::array<double, sizeof...(Numbers)> values{static_cast<double>(numbers)...};
    sum_in_place(values.data(), values.size());
    return values;
  }
  /// Of the values of all ranks. The largest is zero if there is none.
  double total(const std::vector<double> &values) const;
  double largest(const std::vector<double> &values) const;

  /// The lowest rank among those with the largest value.
  int rank_of_max(double value) const;
  void broadcast_bytes(void *data, std::size_t bytes, int root) const;

  /// The `value` of the rank with the largest `weight`.
  template <typename Plain> Plain of_largest(double weight, Plain value) const {
    broadcast_bytes(&value, sizeof value, rank_of_max(weight));
    return value;
  }

  /// Copies a string or a vector of plain values from `root`.
  template <typename Sequence> void broadcast(Sequence &values, int root = 0) const {
    std::size_t count = values.size();
    broadcast_bytes(&count, sizeof count, root);
    values.resize(count);
    broadcast_bytes(values.data(), count * sizeof(typename Sequence::value_type), root);
  }

  /// Throws on every rank if the message is not empty on some rank.
  template <typename Error> void throw_if_any(std::string message) const {
    if (!any(!message.empty()))
      return;
    broadcast(message, rank_of_max(message.empty() ? 0 : 1));
    throw Error(message);
  }

  /// Runs `task` on rank 0; its failure becomes an `Error` on every rank.
  template <typename Error> void on_root(const std::function<void()> &task) const {
    std::string message;
    try {
      if (rank() == 0)
        task();
    } catch (const std::exception &error) {
      message = error.what();
    }
    throw_if_any<Error>(message);
  }

  /// Notes a failure that only this rank may know of. The first one is kept.
  void defer_failure(const std::string &message) const;
  /// This rank's failure, if any, which is then forgotten.
  std::string take_deferred_failure() const;
  /// Throws a RunError on every rank if some rank has noted a failure.
  void raise_deferred_failure() const;
  /// The same, and an Interruption if some rank has a reason to stop. Long work calls it often.
  void check_in() const;

  Activity &activity() const { return state->activity; }

private:
  struct State {
    ~State();
    MPI_Comm handle = MPI_COMM_NULL;
    int rank = 0, size = 1;
    std::string failure;
    Activity activity;
  };
  std::shared_ptr<State> state;
};

} // namespace zzheat
