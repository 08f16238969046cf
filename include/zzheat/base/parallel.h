#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

/// Collective operations over all ranks.
namespace zzheat::parallel {

int rank();
int size();

void sum_in_place(double *values, std::size_t count);
void max_in_place(double *values, std::size_t count);
double sum(double value);
/// The sum over the ranks before this one.
double sum_before(double value);
double max(double value);
double min(double value);
bool any(bool value);

template <typename... Numbers> std::array<double, sizeof...(Numbers)> sums(Numbers... numbers) {
  std::array<double, sizeof...(Numbers)> values{static_cast<double>(numbers)...};
  sum_in_place(values.data(), values.size());
  return values;
}

/// The lowest rank among those with the largest value.
int rank_of_max(double value);

void broadcast_bytes(void *data, std::size_t bytes, int root);

/// The `value` of the rank with the largest `weight`.
template <typename Plain> Plain of_largest(double weight, Plain value) {
  broadcast_bytes(&value, sizeof value, rank_of_max(weight));
  return value;
}

/// Copies a string or a vector of plain values from `root`.
template <typename Sequence> void broadcast(Sequence &values, int root = 0) {
  std::size_t count = values.size();
  broadcast_bytes(&count, sizeof count, root);
  values.resize(count);
  broadcast_bytes(values.data(), count * sizeof(typename Sequence::value_type), root);
}

/// Throws on every rank if the message is not empty on some rank.
template <typename Error> void throw_if_any(std::string message) {
  if (!any(!message.empty()))
    return;
  broadcast(message, rank_of_max(message.empty() ? 0 : 1));
  throw Error(message);
}

/// Runs `task` on rank 0; its failure becomes an `Error` on every rank.
template <typename Error> void on_root(const std::function<void()> &task) {
  std::string message;
  if (rank() == 0) {
    try {
      task();
    } catch (const std::exception &error) {
      message = error.what();
    }
  }
  throw_if_any<Error>(message);
}

/// Notes a failure that only this rank may know of. The first one is kept.
void defer_failure(const std::string &message);
/// This rank's failure, if any, which is then forgotten.
std::string take_deferred_failure();
/// Throws a RunError on every rank if some rank has noted a failure.
void raise_deferred_failure();

} // namespace zzheat::parallel
