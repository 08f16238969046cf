#include <zzheat/input/coarse_mesh.h>

#include <algorithm>

namespace zzheat {

CoarseMesh CoarseMesh::stretch_of(int first_cell, int end_cell) const {
  CoarseMesh part;
  std::tie(part.dim, part.shape, part.revolves, part.curvature.degree) =
      std::tie(dim, shape, revolves, curvature.degree);
  part.cells.assign(cells.begin() + first_cell, cells.begin() + end_cell);
  part.stretch = {first_cell, int(cells.size() - part.cells.size()), {}, {}};

  std::vector<bool> is_used(vertices.size());
  is_used[0] = true;
  for (const CellVertices &cell : part.cells)
    for (const int corner : cell_corners())
      is_used[cell[corner]] = true;
  std::vector<int> own(vertices.size());
  for (int vertex = 0; vertex < int(vertices.size()); ++vertex)
    if (is_used[vertex]) {
      own[vertex] = int(part.vertices.size());
      part.vertices.push_back(vertices[vertex]);
      part.stretch.vertices.push_back(vertex);
    }
  for (CellVertices &cell : part.cells)
    for (int &vertex : cell)
      vertex = own[vertex];

  for (int cell = first_cell; cell < end_cell && !curvature.slots.empty(); ++cell) {
    std::vector<Point> &nodes = part.curvature.nodes;
    part.curvature.slots.push_back(is_curved(cell) ? int(nodes.size()) / edge_count(dim) : -1);
    const SimplexMap map = simplex(cell);
    nodes.insert(nodes.end(), map.bulges.begin(),
                 map.bulges.begin() + (map.is_curved ? edge_count(dim) : 0));
  }
  for (int f = 0; f < int(boundary.size()); ++f)
    if (const int cell = boundary[f].cell - first_cell;
        cell >= 0 && cell < int(part.cells.size())) {
      part.boundary.push_back(
          {face_key(part.cells[cell], boundary[f].face, dim), cell, boundary[f].face});
      part.stretch.faces.push_back(f);
    }
  return part;
}

} // namespace zzheat
