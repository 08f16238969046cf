#include <zzheat/discrete/cut_numbering.h>
#include <zzheat/forest/node_order.h>
#include <zzheat/forest/tensor_space.h>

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

std::vector<int> turns_of(int dim, int n) {
  std::vector<int> turns;
  for (int face = -1; face < 2 * dim; ++face)
    for (int i = 0; i < power(n, dim); ++i)
      turns.push_back(face < 0 ? i : node_seen_from(face, i, n, dim));
  return turns;
}

} // namespace

TensorSpace::TensorSpace(const Mesh &mesh, int degree, Continuity continuity)
    : Space(
          mesh.cells(), degree, continuity,
          in_canonical_order(continuity.element == Element::discontinuous
                                 ? unshared_nodes(mesh.cells(), power(degree + 1, mesh.cells().dim))
                                 : cut_at_contacts(mesh.number(degree), mesh.cells(), continuity),
                             mesh.cells(), degree),
          turns_of(mesh.cells().dim, degree + 1), power(degree + 1, mesh.cells().dim - 1)),
      mesh(mesh), cells(mesh.cells()) {}

void TensorSpace::read_padded(const Batch &batch, const Field &field, Pack *values) const {
  if (batch.dim < dim) // a face turns its cell's nodes
    return Space::read_padded(batch, field, values);
  with_shape(dim, degree, [&](auto d, auto n) { read<d(), n()>(batch, field, values); });
  pad(batch, values);
}

} // namespace zzheat
