#include <zzheat/discrete/cut_numbering.h>
#include <zzheat/simplex/simplex_space.h>

#include <numeric>
#include <utility>

namespace zzheat {
namespace {

using Steps = SimplexLattice::Steps;

/// The nodes strictly between so many vertices.
int inner_nodes(int size, int degree) { return polynomial_count(size - 1, degree - size); }

/// The steps toward some vertices, in the order of their positions.
Steps gathered(const Steps &steps, unsigned subset, const std::array<int, 4> &vertex_at) {
  Steps result{};
  int count = 0;
  for (const int k : vertex_at)
    if ((subset >> k & 1U) != 0)
      result[count++] = steps[k];
  return result;
}

NodeLayout layout_for(const SimplexElement &element, const std::array<int, 4> &vertex_at) {
  const int dim = element.dim;
  NodeLayout layout;
  std::array<std::map<Steps, int>, 5> offsets;
  std::vector<Steps> keys;
  for (const Steps &steps : element.lattice.steps) {
    unsigned subset = 0;
    for (int k = 0; k <= dim; ++k)
      subset |= unsigned(steps[k] > 0) << k;
    const int size = 4 - int(std::count(steps.begin(), steps.end(), 0));
    const std::vector<unsigned> &subsets = subsets_of(dim, size);
    layout.homes.push_back(
        {size, int(std::find(subsets.begin(), subsets.end(), subset) - subsets.begin()), 0});
    offsets[size][keys.emplace_back(gathered(steps, subset, vertex_at))] = 0;
  }
  for (int i = 0; i < element.nodes; ++i) {
    const auto &sorted = offsets[layout.homes[i].size];
    layout.homes[i].offset = int(std::distance(sorted.begin(), sorted.find(keys[i])));
  }
  const SimplexLattice &face = SimplexLattice::of(dim - 1, element.degree);
  for (int opposite = 0; opposite <= dim; ++opposite) {
    layout.on_face[opposite].resize(face.size());
    for (int i = 0; i < element.nodes; ++i)
      if (const Steps &steps = element.lattice.steps[i]; steps[opposite] == 0)
        layout.on_face[opposite][face.node_at(
            gathered(steps, (2U << dim) - 1 - (1U << opposite), vertex_at))] = i;
  }
  return layout;
}

std::vector<int> turns_of(const SimplexLattice &lattice) {
  std::vector<int> turns(lattice.size());
  std::iota(turns.begin(), turns.end(), 0);
  for (int opposite = 0; opposite <= lattice.dim; ++opposite)
    for (Steps steps : lattice.steps) {
      std::rotate(steps.begin() + opposite, steps.begin() + lattice.dim,
                  steps.begin() + lattice.dim + 1);
      turns.push_back(lattice.node_at(steps));
    }
  return turns;
}

/// The lowest rank owns what several share. Nodes are numbered as the cells first meet them.
Numbering numbering_of(const SimplexMesh &mesh, const SimplexElement &element) {
  const Cells &cells = mesh.cells;
  const std::vector<Entities> &entities = mesh.topology.entities;
  const int dim = cells.dim, own_rank = cells.comm.rank();
  constexpr Index unmet = ~Index(0);
  std::array<Index, 5> counts{};
  std::vector<std::vector<int>> owners(dim);
  std::vector<std::vector<Index>> firsts(dim);
  Numbering numbering;
  numbering.owned = cells.count * (counts[dim + 1] = inner_nodes(dim + 1, element.degree));
  for (int d = 0; d < dim && (counts[d + 1] = inner_nodes(d + 1, element.degree)) > 0; ++d) {
    owners[d].assign(entities[d].count, own_rank);
    firsts[d].assign(entities[d].count, unmet);
    for (const auto &[rank, shared] : entities[d].shared)
      for (const Index e : shared)
        owners[d][e] = std::min(owners[d][e], rank);
    numbering.owned +=
        counts[d + 1] * Index(std::count(owners[d].begin(), owners[d].end(), own_rank));
  }

  const NodeLayouts &layouts = table_for<NodeLayouts>(element);
  std::array<Index, 2> next{0, numbering.owned};
  numbering.of_cells.reserve(std::size_t(cells.count) * element.nodes);
  for (int c = 0; c < cells.count; ++c) {
    const Index inside = std::exchange(next[0], next[0] + counts[dim + 1]);
    for (const auto &[size, subset, offset] : layouts[mesh.topology.orientations[c]].homes) {
      if (size > dim) {
        numbering.of_cells.push_back(inside + offset);
        continue;
      }
      const Index e = entities[size - 1].of(c, subset);
      Index &first = firsts[size - 1][e];
      if (first == unmet) {
        Index &free = next[int(owners[size - 1][e] != own_rank)];
        first = std::exchange(free, free + counts[size]);
      }
      numbering.of_cells.push_back(first + offset);
    }
  }
  numbering.ghosts = next[1] - numbering.owned;
  numbering.global_count = std::uint64_t(cells.comm.sum(numbering.owned));

  std::map<int, Halo::Neighbour> neighbours;
  for (int d = 0; d < dim; ++d)
    for (const auto &[rank, shared] : entities[d].shared)
      for (const Index e : shared)
        for (Index i = 0; i < counts[d + 1]; ++i)
          if (owners[d][e] == own_rank || owners[d][e] == rank)
            (owners[d][e] == rank ? neighbours[rank].ghosts : neighbours[rank].shared)
                .push_back(firsts[d][e] + i);
  numbering.halo.comm = cells.comm;
  for (auto &[rank, lists] : neighbours)
    numbering.halo.neighbours.emplace_back(std::move(lists)).rank = rank;
  return numbering;
}

} // namespace

NodeLayouts::NodeLayouts(const SimplexElement &element) {
  std::array<int, 4> vertex_at{0, 1, 2, 3};
  do {
    int code = 0;
    for (int position = 0; position <= element.dim; ++position)
      code += position << 2 * vertex_at[position];
    (*this)[code] = layout_for(element, vertex_at);
  } while (std::next_permutation(vertex_at.begin(), vertex_at.begin() + element.dim + 1));
}

SimplexSpace::SimplexSpace(const SimplexMesh &mesh, int degree, Continuity continuity)
    : Space(mesh.cells, degree, continuity,
            cut_at_contacts(numbering_of(mesh, SimplexElement::of(mesh.cells.dim, degree)),
                            mesh.cells, continuity),
            turns_of(SimplexLattice::of(mesh.cells.dim, degree)),
            polynomial_count(mesh.cells.dim - 1, degree)),
      mesh(mesh), element(SimplexElement::of(dim, degree)) {
  constexpr int per_line = 8, warm_nodes = 2e5;
  if (size < warm_nodes / 2)
    return;
  const int recent = warm_nodes / (nodes * lanes);
  std::vector<int> last_used(size / per_line + 1, -recent);
  cold_starts.push_back(0);
  for (int batch = 0; batch < int(cells.batches.size()); ++batch) {
    for (const Index *node = indices_of(batch); node < indices_of(batch) + nodes * lanes; ++node)
      if (batch - std::exchange(last_used[*node / per_line], batch) >= recent)
        cold_nodes.push_back(*node);
    cold_starts.push_back(Index(cold_nodes.size()));
  }
}

} // namespace zzheat
