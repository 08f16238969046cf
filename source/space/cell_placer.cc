#include <zzheat/space/cell_placer.h>

namespace zzheat {

/// Uses the last batch if it is of the right kind and has room. `face` is -1 for the cell itself.
void CellPlacer::append(std::vector<Batch> &batches, const Cell &cell, int index, int face) const {
  const int dim = cells.dim, group = face < 0 ? cell.material : cell.sections[face];
  const bool cartesian = cell.cartesian && face < 0 && !problem.mesh.revolves;
  if (batches.empty() || batches.back().count == lanes || batches.back().group != group ||
      batches.back().material != cell.material || batches.back().cartesian != cartesian)
    batches.push_back({0,
                       face < 0 ? dim : dim - 1,
                       0,
                       group,
                       cell.material,
                       cartesian,
                       problem.mesh.revolves,
                       {},
                       {},
                       {}});
  Batch &batch = batches.back();
  const int first = batch.count++, last = first == 0 ? lanes : first + 1;
  for (int c = 0; c < 1 << dim; ++c) {
    const Point &corner = cell.corners[face < 0 ? c : node_seen_from(face, c, 2, dim)];
    for (int lane = first; lane < last; ++lane)
      for (int d = 0; d < dim; ++d)
        batch.corners[c][d][lane] = corner[d];
  }
  std::fill(&batch.cells[first], batch.cells.data() + last, index);
  std::fill(&batch.faces[first], batch.faces.data() + last, face);
}

void CellPlacer::add(const Cell &cell) {
  const int index = cells.count++;
  cells.levels.push_back(cell.level);
  append(cells.batches, cell, index, -1);
  for (int f = 0; f < 2 * cells.dim; ++f)
    if (cell.sections[f] >= 0)
      faces.push_back({cell, index, f});
}

void CellPlacer::finish() {
  const auto kind = [](const Face &f) {
    return std::pair(f.cell.sections[f.number], f.cell.material);
  };
  std::stable_sort(faces.begin(), faces.end(),
                   [&](const Face &a, const Face &b) { return kind(a) < kind(b); });
  for (const Face &face : faces)
    append(cells.boundary, face.cell, face.index, face.number);
  int id = 0;
  for (auto *batches : {&cells.batches, &cells.boundary})
    for (Batch &batch : *batches)
      batch.id = id++;
}

} // namespace zzheat
