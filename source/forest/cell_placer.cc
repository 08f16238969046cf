#include <zzheat/discrete/polynomials.h>
#include <zzheat/discrete/seam_layout.h>
#include <zzheat/forest/branching.h>
#include <zzheat/forest/cell_placer.h>

namespace zzheat {

void CellPlacer::place_nodes(Batch &batch, const Corners &reference, int root, int first,
                             int last) const {
  const int n = batch.shape_degree + 1, count = power(n, cells.dim);
  const std::vector<double> &at = lobatto(n).points;
  for (int d = 0; d < cells.dim; ++d)
    batch.nodes[d].resize(count);
  for (int i = 0; i < count; ++i) {
    const Point node = problem.mesh.point(
        root, position(reference, {at[i % n], at[i / n % n], at[i / n / n]}, cells.dim));
    for (int d = 0; d < cells.dim; ++d)
      for (int lane = first; lane < last; ++lane)
        batch.nodes[d][i][lane] = node[d];
  }
}

/// Uses the last batch if it is of the right kind and has room. `face` is -1 for the cell itself.
void CellPlacer::append(std::vector<Batch> &batches, const Cell &cell, int index, int face) const {
  const int dim = cells.dim, group = face < 0 ? cell.material : section_of(cell, face);
  const bool cartesian = cell.cartesian && face < 0 && !problem.mesh.revolves;
  const int degree = problem.mesh.is_curved(cell.root) ? problem.mesh.curvature.degree : 1;
  if (batches.empty() || batches.back().count == lanes || batches.back().group != group ||
      batches.back().material != cell.material || batches.back().cartesian != cartesian ||
      batches.back().shape_degree != degree)
    batches.push_back({0,
                       face < 0 ? dim : dim - 1,
                       0,
                       group,
                       cell.material,
                       cartesian,
                       problem.mesh.revolves,
                       {},
                       {},
                       {},
                       degree});
  Batch &batch = batches.back();
  const int first = batch.count++, last = first == 0 ? lanes : first + 1;
  Corners turned{};
  for (int c = 0; c < 1 << dim; ++c) {
    turned[c] = cell.corners[face < 0 ? c : node_seen_from(face, c, 2, dim)];
    const Point corner = degree == 1 ? turned[c] : problem.mesh.point(cell.root, turned[c]);
    for (int lane = first; lane < last; ++lane)
      for (int d = 0; d < dim; ++d)
        batch.corners[c][d][lane] = corner[d];
  }
  if (degree > 1)
    place_nodes(batch, turned, cell.root, first, last);
  std::fill(&batch.cells[first], batch.cells.data() + last, index);
  std::fill(&batch.faces[first], batch.faces.data() + last, face);
  std::fill(&batch.origins[first], batch.origins.data() + last,
            face < 0 ? cell.root : cell.root_faces[face]);
}

void CellPlacer::add(const Cell &cell) {
  const int index = cells.count++;
  cells.levels.push_back(cell.level);
  append(cells.batches, cell, index, -1);
  for (int f = 0; f < 2 * cells.dim; ++f)
    if (section_of(cell, f) >= 0)
      faces.push_back({cell, index, f});
}

void CellPlacer::finish() {
  const auto kind = [this](const Face &f) {
    return std::tuple(section_of(f.cell, f.number), f.cell.material,
                      problem.mesh.is_curved(f.cell.root));
  };
  std::stable_sort(faces.begin(), faces.end(),
                   [&](const Face &a, const Face &b) { return kind(a) < kind(b); });
  for (const Face &face : faces)
    append(cells.boundary, face.cell, face.index, face.number);
  mark_bare_parts(problem.assembly, cells);
  cells.faces_per_cell = 2 * cells.dim;
  cells.deepest_level = deepest_level(cells.dim);
  int id = 0;
  for (auto *batches : {&cells.batches, &cells.boundary})
    for (Batch &batch : *batches)
      batch.id = id++;
}

} // namespace zzheat
