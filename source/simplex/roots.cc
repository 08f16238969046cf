#include <zzheat/base/exchange.h>
#include <zzheat/simplex/roots.h>

namespace zzheat {
namespace {

Roots own_roots(const Problem &problem) {
  const CoarseMesh &mesh = problem.mesh;
  std::vector<std::array<int, 4>> faces(mesh.cells.size(), {-1, -1, -1, -1});
  for (int f = 0; f < int(mesh.boundary.size()); ++f)
    for (int k = 0; k <= mesh.dim; ++k)
      if (mesh.boundary[f].face == cube_face_opposite(k))
        faces[mesh.boundary[f].cell][k] = f;
  return [&problem, &mesh, faces = std::move(faces)](int tree) {
    const int cell = tree - mesh.stretch.first_cell;
    Root root{mesh.simplex(cell), {}, problem.material_of_cell[cell], faces[cell], faces[cell]};
    for (int k = 0; k <= mesh.dim; ++k) {
      const int vertex = mesh.cells[cell][corner_of_vertex(k)], face = faces[cell][k];
      root.vertices[k] = mesh.vertex_number(vertex);
      root.exponents[k] = problem.bottlenecks.empty() ? 1 : problem.bottlenecks[vertex];
      if (face >= 0)
        std::tie(root.faces[k], root.sections[k]) =
            std::pair(mesh.face_number(face), problem.boundary_of_face[face]);
    }
    return root;
  };
}

} // namespace

Roots roots_of(const Problem &problem, const std::vector<Address> &cells) {
  const Communicator &holders = problem.holders;
  Roots own = own_roots(problem);
  if (holders.size() == 1)
    return own;
  Mail<int> questions;
  int holder = 0, last = -1;
  for (const Address &cell : cells) {
    while (cell.tree >= problem.first_cell_of(holder + 1))
      ++holder;
    if (holder != holders.rank() && cell.tree != last)
      questions[holder].push_back(last = cell.tree);
  }
  Mail<Root> answers;
  for (const auto &[rank, trees] : zzheat::exchange(holders, questions))
    std::transform(trees.begin(), trees.end(), std::back_inserter(answers[rank]), std::cref(own));
  std::map<int, Root> others;
  for (const auto &[rank, roots] : zzheat::exchange(holders, answers))
    for (std::size_t i = 0; i < roots.size(); ++i)
      others.emplace(questions[rank][i], roots[i]);
  return [own = std::move(own), others = std::move(others)](int tree) {
    const auto found = others.find(tree);
    return found != others.end() ? found->second : own(tree);
  };
}

} // namespace zzheat
