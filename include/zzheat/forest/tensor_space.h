#pragma once

#include <zzheat/base/prefetch.h>
#include <zzheat/forest/mesh.h>

namespace zzheat {

/// Whether a node of a cell with n^dim of them lies on none of its faces.
constexpr bool is_inner_node(int node, int n, int dim) {
  for (int d = 0; d < dim; ++d, node /= n)
    if (node % n == 0 || node % n == n - 1)
      return false;
  return true;
}

/// The nodes of a cell are a product of Lobatto's points, the first direction running fastest.
class TensorSpace final : public Space {
public:
  TensorSpace(const Mesh &mesh, int degree, Continuity continuity = {});

  using Space::add;
  using Space::read;
  void read_padded(const Batch &batch, const Field &field, Pack *values) const override;
  /// For the hottest kernels, which know the shape and move inner nodes as whole vectors.
  template <int shape_dim, int n>
  void read(const Batch &batch, const std::vector<double> &from, Pack *values) const;
  template <int shape_dim, int n>
  void add(const Batch &batch, const Pack *values, std::vector<double> &to) const;

  const Mesh &mesh;
  const TensorCells &cells;

private:
  /// A batch jumps about in its stretch of the nodes, so the processor does not foresee the next.
  template <int shape_dim, int n>
  [[gnu::always_inline]] void prefetch_after(const Batch &batch,
                                             const std::vector<double> &vector) const {
    constexpr std::size_t all = power(n, shape_dim), own = power(n - 1, shape_dim);
    constexpr std::size_t first_inner = (all - 1) / (n - 1);
    prefetch_beyond(batch_indices, batch.id * all * lanes, all * lanes);
    prefetch_beyond(cells.batches, batch.id, 1);
    if constexpr (n > 2)
      prefetch_beyond(vector, indices(batch)[first_inner * lanes], own * lanes);
  }
};

template <int shape_dim, int n>
void TensorSpace::read(const Batch &batch, const std::vector<double> &from, Pack *values) const {
  if (batch.count < lanes)
    return gather(indices(batch), nodes, from.data(), values);
  prefetch_after<shape_dim, n>(batch, from);
  const Index *at = indices(batch);
  for (int line = 0; line < power(n, shape_dim - 1); ++line, at += n * lanes, values += n) {
    if (n == 2 || !is_inner_node(line, n, shape_dim - 1)) {
      gather(at, n, from.data(), values);
      continue;
    }
    gather(at, 1, from.data(), values);
    std::memcpy(values + 1, &from[at[lanes]], (n - 2) * sizeof(Pack));
    gather(at + (n - 1) * lanes, 1, from.data(), values + n - 1);
  }
}

template <int shape_dim, int n>
void TensorSpace::add(const Batch &batch, const Pack *values, std::vector<double> &to) const {
  if (batch.count < lanes)
    return scatter_add(indices(batch), nodes, values, to.data());
  prefetch_after<shape_dim, n>(batch, to);
  const Index *at = indices(batch);
  for (int line = 0; line < power(n, shape_dim - 1); ++line, at += n * lanes, values += n) {
    if (n == 2 || !is_inner_node(line, n, shape_dim - 1)) {
      scatter_add(at, n, values, to.data());
      continue;
    }
    scatter_add(at, 1, values, to.data());
    double *inner = &to[at[lanes]];
    for (int i = 1; i < n - 1; ++i, inner += lanes) {
      const Pack sum = pack_at(inner) + values[i];
      std::memcpy(inner, &sum, sizeof sum);
    }
    scatter_add(at + (n - 1) * lanes, 1, values + n - 1, to.data());
  }
}

} // namespace zzheat
