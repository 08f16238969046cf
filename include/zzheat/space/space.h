#pragma once

#include <zzheat/space/mesh.h>
#include <zzheat/space/tensor_product.h>

namespace zzheat {

/// A number for each owned node, then for each ghost, then a zero that unused lanes read.
/// A *field* holds a function's values, at the ghosts and hanging nodes too. A *load* holds a
/// functional's values at the owned nodes that do not hang, and zeros elsewhere.
using Vector = std::vector<double>;

/// y += factor · x.
void add_multiple(Vector &y, double factor, const Vector &x);

/// Continuous elements of one degree on the mesh as it stands.
class Space {
public:
  Space(const Mesh &mesh, int degree);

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
  int dim, degree;
  int nodes; ///< of a cell
  Numbering numbering;
  std::size_t size;

private:
  std::vector<Index> batch_indices;
};

inline void Space::gather(const Index *indices, int count, const double *from, Pack *to) {
  for (int i = 0; i < count; ++i, indices += lanes) {
    Pack values;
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

} // namespace zzheat
