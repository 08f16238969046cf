#include <zzheat/discrete/space.h>
#include <zzheat/problem/problem.h>

namespace zzheat {

Continuity Continuity::of(const Problem &problem) {
  return {problem.element,
          problem.element == Element::continuous && !problem.contacts.empty() ? &problem : nullptr};
}

Space::Space(const Cells &cells, int degree, Continuity continuity, Numbering nodes_of_cells,
             const std::vector<int> &turns, int face_nodes)
    : cells(cells), comm(cells.comm), dim(cells.dim), degree(degree),
      nodes(int(turns.size()) / (1 + cells.faces_per_cell)), face_nodes(face_nodes),
      continuity(continuity), is_discontinuous(continuity.element == Element::discontinuous),
      numbering(std::move(nodes_of_cells)), size(numbering.owned + numbering.ghosts + 1),
      batch_indices((cells.batches.size() + cells.boundary.size()) * nodes * lanes, size - 1),
      hanging_blocks(numbering.hanging, size - 1) {
  for (const auto *batches : {&cells.batches, &cells.boundary})
    for (const Batch &batch : *batches)
      for (int lane = 0; lane < batch.count; ++lane) {
        const Index *of_cell = &numbering.of_cells[std::size_t(batch.cells[lane]) * nodes];
        Index *target = &batch_indices[std::size_t(batch.id) * nodes * lanes + lane];
        for (int i = 0; i < nodes; ++i)
          target[i * lanes] = of_cell[turns[(batch.faces[lane] + 1) * nodes + i]];
      }
}

Field Space::constant(double value) const {
  Field field(size, value);
  field.back() = 0;
  return field;
}

void Space::read_padded(const Batch &batch, const Field &field, Pack *values) const {
  read(batch, field, values);
  pad(batch, values);
}

void Space::pad(const Batch &batch, Pack *values) const {
  for (int lane = batch.count; lane < lanes; ++lane)
    for (int i = 0; i < nodes; ++i)
      values[i][lane] = values[i][0];
}

void Space::complete(Field &field) const {
  numbering.halo.update(field.data());
  hanging_blocks.interpolate(field.data());
  field.back() = 0;
}

void Space::assemble(Load &sums) const {
  sums.back() = 0;
  hanging_blocks.distribute(sums.data());
  numbering.halo.collect(sums.data());
}

double Space::local_dot(const Field &field, const Load &load) const {
  // Several sums side by side, so that the additions do not wait for each other.
  assert(field.size() == size && load.size() == size);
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

double Space::dot(const Field &field, const Load &load) const {
  return comm.sum(local_dot(field, load));
}

double Space::sum(const Load &load) const { return dot(constant(1), load); }

CellField Space::by_cells(const Field &field) const {
  CellField values(numbering.of_cells.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = field[numbering.of_cells[i]];
  return values;
}

Field Space::from_cells(const CellField &values) const {
  Field field = zeros();
  for (std::size_t i = 0; i < values.size(); ++i)
    field[numbering.of_cells[i]] = values[i];
  complete(field);
  return field;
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
