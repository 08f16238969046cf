#include <zzheat/space/node_order.h>
#include <zzheat/space/space.h>

#include <numeric>

namespace zzheat {

namespace {

Numbering unshared_nodes(const Cells &cells, int nodes) {
  Numbering numbering;
  numbering.global_count = std::uint64_t(cells.global_count) * nodes;
  numbering.of_cells.resize(numbering.owned = cells.count * nodes);
  std::iota(numbering.of_cells.begin(), numbering.of_cells.end(), 0);
  return numbering;
}

} // namespace

void add_multiple(Vector &y, double factor, const Vector &x) {
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += factor * x[i];
}

Space::Space(const Mesh &mesh, int degree, Element element)
    : cells(mesh.cells()), comm(cells.comm), dim(cells.dim), degree(degree),
      nodes(power(degree + 1, dim)), is_discontinuous(element == Element::discontinuous),
      numbering(in_canonical_order(
          is_discontinuous ? unshared_nodes(cells, nodes) : mesh.number(degree), cells, degree)),
      size(numbering.owned + numbering.ghosts + 1),
      batch_indices((cells.batches.size() + cells.boundary.size()) * nodes * lanes, size - 1),
      hanging_blocks(numbering.hanging, size - 1) {
  // Row 0 is for cells, and row f + 1 for cells seen from face f.
  std::vector<int> order;
  for (int face = -1; face < 2 * dim; ++face)
    for (int i = 0; i < nodes; ++i)
      order.push_back(face < 0 ? i : node_seen_from(face, i, degree + 1, dim));
  for (const auto *batches : {&cells.batches, &cells.boundary})
    for (const Batch &batch : *batches)
      for (int lane = 0; lane < batch.count; ++lane) {
        const Index *of_cell = &numbering.of_cells[std::size_t(batch.cells[lane]) * nodes];
        Index *target = &batch_indices[std::size_t(batch.id) * nodes * lanes + lane];
        for (int i = 0; i < nodes; ++i)
          target[i * lanes] = of_cell[order[(batch.faces[lane] + 1) * nodes + i]];
      }
}

Vector Space::constant(double value) const {
  Vector field(size, value);
  field.back() = 0;
  return field;
}

void Space::read_padded(const Batch &batch, const Vector &field, Pack *values) const {
  if (batch.dim < dim) // a face turns its cell's nodes
    read(batch, field, values);
  else
    with_shape(dim, degree, [&](auto d, auto n) { read<d(), n()>(batch, field, values); });
  for (int lane = batch.count; lane < lanes; ++lane)
    for (int i = 0; i < nodes; ++i)
      values[i][lane] = values[i][0];
}

void Space::complete(Vector &field) const {
  numbering.halo.update(field.data());
  hanging_blocks.interpolate(field.data());
  field.back() = 0;
}

void Space::assemble(Vector &sums) const {
  sums.back() = 0;
  hanging_blocks.distribute(sums.data());
  numbering.halo.collect(sums.data());
}

double Space::local_dot(const Vector &field, const Vector &load) const {
  // Several sums side by side, so that the additions do not wait for each other.
  std::array<Pack, 4> sums{};
  std::size_t i = 0;
  while (i + sums.size() * lanes <= numbering.owned)
    for (Pack &sum : sums) {
      sum += pack_at(&field[i]) * pack_at(&load[i]);
      i += lanes;
    }
  double total = lane_sum(sums[0] + sums[1] + sums[2] + sums[3]);
  for (; i < numbering.owned; ++i)
    total += field[i] * load[i];
  return total;
}

double Space::dot(const Vector &field, const Vector &load) const {
  return comm.sum(local_dot(field, load));
}

double Space::sum(const Vector &load) const { return dot(constant(1), load); }

CellField Space::by_cells(const Vector &field) const {
  CellField values(numbering.of_cells.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = field[numbering.of_cells[i]];
  return values;
}

void Space::read(const Batch &batch, const CellField &values, int offset, Pack *out) const {
  for (int lane = 0; lane < lanes; ++lane)
    for (int i = 0; i < nodes; ++i)
      out[i][lane] = values[std::size_t(batch.cells[lane] + offset) * nodes + i];
}

void Space::write(const Batch &batch, const Pack *in, int offset, CellField &values) const {
  for (int lane = 0; lane < batch.count; ++lane)
    for (int i = 0; i < nodes; ++i)
      values[std::size_t(batch.cells[lane] + offset) * nodes + i] = in[i][lane];
}

} // namespace zzheat
