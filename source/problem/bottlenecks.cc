#include <zzheat/problem/bottlenecks.h>

#include <algorithm>

namespace zzheat {

namespace {

struct Neighbour {
  int cell, corner;
  double conductivity;
};

/// The largest ratio between a cell's conductivity and the poorest one on its best way, through the
/// faces at the vertex, to the best conductor. A given temperature is better than any.
double contrast_at(const Problem &problem, const std::vector<Neighbour> &around) {
  const CoarseMesh &mesh = problem.mesh;
  const std::size_t count = around.size();
  std::vector<std::vector<FaceKey>> faces(count);
  std::vector<double> reach(count);
  for (std::size_t i = 0; i < count; ++i)
    for (const int side : mesh.cell_faces()) {
      const CellVertices &cell = mesh.cells[around[i].cell];
      const FaceKey key = face_key(cell, side, mesh.dim);
      if (std::count(key.begin(), key.end(), cell[around[i].corner]) == 0)
        continue;
      faces[i].push_back(key);
      if (const int face = mesh.boundary_index(key);
          face >= 0 && problem.boundary_of_face[face] >= 0 &&
          problem.boundaries[problem.boundary_of_face[face]].temperature)
        reach[i] = around[i].conductivity;
    }
  if (*std::max_element(reach.begin(), reach.end()) == 0) {
    const auto best =
        std::max_element(around.begin(), around.end(), [](const auto &a, const auto &b) {
          return a.conductivity < b.conductivity;
        });
    reach[best - around.begin()] = best->conductivity;
  }

  for (std::vector<double> before; before != reach;) {
    before = reach;
    for (std::size_t i = 0; i < count; ++i)
      for (std::size_t j = 0; j < count; ++j)
        if (std::min(reach[j], around[i].conductivity) > reach[i] &&
            std::find_first_of(faces[i].begin(), faces[i].end(), faces[j].begin(),
                               faces[j].end()) != faces[i].end())
          reach[i] = std::min(reach[j], around[i].conductivity);
  }
  double contrast = 1;
  for (std::size_t i = 0; i < count; ++i)
    contrast = std::max(contrast, reach[i] > 0 ? around[i].conductivity / reach[i] : 1);
  return contrast;
}

} // namespace

std::vector<double> find_bottlenecks(const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  if (mesh.dim == 1 || (problem.materials.size() == 1 &&
                        !problem.materials[0].conductivity[0].inspector.has_detail()))
    return {};

  std::vector<std::vector<Neighbour>> around(mesh.vertices.size());
  for (int cell = 0; cell < int(mesh.cells.size()); ++cell)
    for (const int corner : mesh.cell_corners()) {
      const Function &k = problem.materials[problem.material_of_cell[cell]].conductivity[0];
      Point inside = reference_corner(corner);
      for (double &coordinate : inside)
        coordinate = between(1e-6, 1 - 1e-6, coordinate);
      around[mesh.cells[cell][corner]].push_back(
          {cell, corner,
           k.formula.is_constant() ? k.formula.parameter()
                                   : k(mesh.point(cell, inside), problem.extent.start)});
    }

  std::vector<double> exponents;
  for (std::size_t vertex = 0; vertex < around.size(); ++vertex) {
    const auto differs = [&](const Neighbour &n) {
      return std::abs(std::log(n.conductivity / around[vertex][0].conductivity)) > 0.3;
    };
    if (std::none_of(around[vertex].begin(), around[vertex].end(), differs))
      continue;
    if (const double contrast = contrast_at(problem, around[vertex]); contrast > 1.5) {
      exponents.resize(around.size(), 1);
      exponents[vertex] = 4 / M_PI * std::atan(1 / std::sqrt(contrast));
    }
  }
  return exponents;
}

} // namespace zzheat
