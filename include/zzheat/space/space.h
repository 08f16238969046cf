#pragma once

#include <zzheat/base/prefetch.h>
#include <zzheat/space/hanging_blocks.h>
#include <zzheat/space/tensor_product.h>

#include <cstring>

namespace zzheat {

/// A number for each owned node, then for each ghost, then a zero that unused lanes read.
/// A *field* holds a function's values, at the ghosts and hanging nodes too. A *load* holds a
/// functional's values at the owned nodes that do not hang, and zeros elsewhere.
using Vector = std::vector<double>;

/// y += factor · x.
void add_multiple(Vector &y, double factor, const Vector &x);

/// Whether a node of a cell with n^dim of them lies on none of its faces.
constexpr bool is_inner_node(int node, int n, int dim) {
  for (int d = 0; d < dim; ++d, node /= n)
    if (node % n == 0 || node % n == n - 1)
      return false;
  return true;
}

/// Lagrange elements of one degree on the mesh as it stands.
class Space {
public:
  Space(const Mesh &mesh, int degree, Element element = Element::continuous);

  Vector zeros() const { return Vector(size); } // NOLINT(modernize-return-braced-init-list)
  Vector constant(double value) const;

  /// Node by node, the index for each lane.
  const Index *indices(const Batch &batch) const {
    return &batch_indices[std::size_t(batch.id) * nodes * lanes];
  }
  void read(const Batch &batch, const Vector &field, Pack *values) const {
    gather(indices(batch), nodes, field.data(), values);
  }
  void add(const Batch &batch, const Pack *values, Vector &sums) const {
    scatter_add(indices(batch), nodes, values, sums.data());
  }

  /// As `read`, but unused lanes repeat the first, so that formulas of the values are defined
  /// there.
  void read_padded(const Batch &batch, const Vector &field, Pack *values) const;
  /// `read` and `add` for the hottest kernels, which know the shape and move inner nodes as whole
  /// vectors.
  template <int shape_dim, int n>
  void read(const Batch &batch, const Vector &field, Pack *values) const;
  template <int shape_dim, int n>
  void add(const Batch &batch, const Pack *values, Vector &sums) const;

  /// Makes a field of the values at the owned nodes.
  void complete(Vector &field) const;
  /// Makes a load of the sums over this rank's cells.
  void assemble(Vector &sums) const;

  double local_dot(const Vector &field, const Vector &load) const;
  double dot(const Vector &field, const Vector &load) const;
  /// The load applied to the constant 1.
  double sum(const Vector &load) const;

  CellField by_cells(const Vector &field) const;
  /// These two address the cell that comes `offset` after each of the batch's cells.
  void read(const Batch &batch, const CellField &values, int offset, Pack *out) const;
  void write(const Batch &batch, const Pack *in, int offset, CellField &values) const;

  static void gather(const Index *indices, int count, const double *from, Pack *to);
  static void scatter_add(const Index *indices, int count, const Pack *from, double *to);

  const Cells &cells;
  const Communicator &comm;
  int dim, degree;
  int nodes; ///< of a cell
  bool is_discontinuous;
  Numbering numbering;
  std::size_t size;

private:
  /// A batch jumps about in its stretch of the nodes, so the processor does not foresee the next.
  template <int shape_dim, int n>
  [[gnu::always_inline]] void prefetch_after(const Batch &batch, const Vector &vector) const {
    constexpr std::size_t all = power(n, shape_dim), own = power(n - 1, shape_dim);
    constexpr std::size_t first_inner = (all - 1) / (n - 1);
    prefetch_beyond(batch_indices, batch.id * all * lanes, all * lanes);
    prefetch_beyond(cells.batches, batch.id, 1);
    if constexpr (n > 2)
      prefetch_beyond(vector, indices(batch)[first_inner * lanes], own * lanes);
  }

  std::vector<Index> batch_indices;
  HangingBlocks hanging_blocks;
};

inline void Space::gather(const Index *indices, int count, const double *from, Pack *to) {
  for (int i = 0; i < count; ++i, indices += lanes) {
    Pack values{};
    for (int lane = 0; lane < lanes; ++lane)
      values[lane] = from[indices[lane]];
    to[i] = values;
  }
}

inline void Space::scatter_add(const Index *indices, int count, const Pack *from, double *to) {
  for (int i = 0; i < count; ++i, indices += lanes)
    for (int lane = 0; lane < lanes; ++lane)
      to[indices[lane]] += from[i][lane];
}

template <int shape_dim, int n>
void Space::read(const Batch &batch, const Vector &field, Pack *values) const {
  if (batch.count < lanes)
    return read(batch, field, values);
  prefetch_after<shape_dim, n>(batch, field);
  const Index *at = indices(batch);
  for (int line = 0; line < power(n, shape_dim - 1); ++line, at += n * lanes, values += n) {
    if (n == 2 || !is_inner_node(line, n, shape_dim - 1)) {
      gather(at, n, field.data(), values);
      continue;
    }
    gather(at, 1, field.data(), values);
    std::memcpy(values + 1, &field[at[lanes]], (n - 2) * sizeof(Pack));
    gather(at + (n - 1) * lanes, 1, field.data(), values + n - 1);
  }
}

template <int shape_dim, int n>
void Space::add(const Batch &batch, const Pack *values, Vector &sums) const {
  if (batch.count < lanes)
    return add(batch, values, sums);
  prefetch_after<shape_dim, n>(batch, sums);
  const Index *at = indices(batch);
  for (int line = 0; line < power(n, shape_dim - 1); ++line, at += n * lanes, values += n) {
    if (n == 2 || !is_inner_node(line, n, shape_dim - 1)) {
      scatter_add(at, n, values, sums.data());
      continue;
    }
    scatter_add(at, 1, values, sums.data());
    double *inner = &sums[at[lanes]];
    for (int i = 1; i < n - 1; ++i, inner += lanes) {
      const Pack sum = pack_at(inner) + values[i];
      std::memcpy(inner, &sum, sizeof sum);
    }
    scatter_add(at + (n - 1) * lanes, 1, values + n - 1, sums.data());
  }
}

} // namespace zzheat
