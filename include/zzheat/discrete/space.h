#pragma once

#include <zzheat/discrete/cells.h>
#include <zzheat/discrete/hanging_blocks.h>
#include <zzheat/input/case.h>

namespace zzheat {

struct Problem;

/// Where the elements may jump.
struct Continuity {
  static Continuity of(const Problem &problem);

  Element element = Element::continuous;
  const Problem *cut_by = nullptr; ///< whose contacts part the nodes of continuous elements, if any
};

/// Lagrange elements of one degree on the mesh as it stands.
class Space {
public:
  /// `turns` lists a cell's nodes, and then the same as seen from each face, the face's own first.
  Space(const Cells &cells, int degree, Continuity continuity, Numbering nodes_of_cells,
        const std::vector<int> &turns, int face_nodes);
  Space(const Space &) = delete;
  Space &operator=(const Space &) = delete;
  virtual ~Space() = default;

  Field zeros() const { return Field(size); } // NOLINT(modernize-return-braced-init-list)
  Load no_load() const { return Load(size); } // NOLINT(modernize-return-braced-init-list)
  Field constant(double value) const;

  /// Node by node, the index for each lane.
  const Index *indices(const Batch &batch) const {
    return &batch_indices[std::size_t(batch.id) * nodes * lanes];
  }
  void read(const Batch &batch, const Field &field, Pack *values) const {
    assert(field.size() == size);
    gather(indices(batch), nodes, field.data(), values);
  }
  void add(const Batch &batch, const Pack *values, Load &sums) const {
    assert(sums.size() == size);
    scatter_add(indices(batch), batch.dim < dim ? face_nodes : nodes, values, sums.data());
  }

  /// As `read`, but unused lanes repeat the first, so that formulas of the values are defined
  /// there.
  virtual void read_padded(const Batch &batch, const Field &field, Pack *values) const;
  /// Makes a field of the values at the owned nodes.
  void complete(Field &field) const;
  /// Makes a load of the sums over this rank's cells.
  void assemble(Load &sums) const;

  double local_dot(const Field &field, const Load &load) const;
  double dot(const Field &field, const Load &load) const;
  /// The load applied to the constant 1.
  double sum(const Load &load) const;

  CellField by_cells(const Field &field) const;
  /// The field that takes at each node the value of one of its cells.
  Field from_cells(const CellField &values) const;
  /// These two address the cell that comes `offset` after each of the batch's cells.
  void read(const Batch &batch, const CellField &values, int offset, Pack *out) const;
  void write(const Batch &batch, const Pack *in, int offset, CellField &values) const;

  static void gather(const Index *indices, int count, const double *from, Pack *to);
  static void scatter_add(const Index *indices, int count, const Pack *from, double *to);

  const Cells &cells;
  const Communicator &comm;
  int dim, degree;
  int nodes, face_nodes; ///< of a cell, and of a face
  Continuity continuity;
  bool is_discontinuous;
  Numbering numbering;
  std::size_t size;

protected:
  void pad(const Batch &batch, Pack *values) const;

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

} // namespace zzheat
