#include <zzheat/forest/node_order.h>

#include <zzheat/forest/tensor_space.h>

#include <cmath>
#include <numeric>

namespace zzheat {

namespace {

/// Names the owned nodes as they are met.
class Namer {
public:
  Namer(const Numbering &numbering, int nodes)
      : names(numbering.owned + numbering.ghosts, unseen), of_cells(numbering.of_cells),
        nodes(nodes) {
    std::iota(names.begin() + numbering.owned, names.end(), numbering.owned);
  }

  void meet(int cell, int node) {
    if (Index &name = names[of_cells[std::size_t(cell) * nodes + node]]; name == unseen)
      name = next++;
  }

  std::vector<Index> names;

private:
  static constexpr Index unseen = -1;
  const std::vector<Index> &of_cells;
  int nodes;
  Index next = 0;
};

/// The kernels then stream through memory. The inner nodes of a batch go lane by lane, and fill
/// whole vector registers.
void meet_by_batches(const Cells &cells, int degree, Namer &namer) {
  std::vector<int> inner, outer;
  for (int i = 0; i < power(degree + 1, cells.dim); ++i)
    (is_inner_node(i, degree + 1, cells.dim) ? inner : outer).push_back(i);
  for (const Batch &batch : cells.batches) {
    for (const int node : inner)
      for (int lane = 0; lane < batch.count; ++lane)
        namer.meet(batch.cells[lane], node);
    for (int lane = 0; lane < batch.count; ++lane)
      for (const int node : outer)
        namer.meet(batch.cells[lane], node);
  }
}

/// Level by level, in a sweep along the longest side. Multigrid forms regular aggregates in this
/// order, which ignores the materials, and a slender body's matrix has a narrow band.
void meet_by_sweep(const Cells &cells, Namer &namer) {
  std::vector<Point> centres(cells.count);
  Point lowest{HUGE_VAL, HUGE_VAL, HUGE_VAL}, highest{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  for (const Batch &batch : cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      for (int d = 0; d < 3; ++d) {
        const double x = (batch.corners[0][d] + batch.corners[(1 << cells.dim) - 1][d])[lane] / 2;
        centres[batch.cells[lane]][d] = x;
        lowest[d] = std::min(lowest[d], x);
        highest[d] = std::max(highest[d], x);
      }
  std::array axes{2, 1, 0};
  const Point sides = difference(highest, lowest);
  std::stable_sort(axes.begin(), axes.end(), [&](int a, int b) { return sides[a] > sides[b]; });

  const auto key = [&](int cell) {
    const Point &p = centres[cell];
    return std::tuple(cells.dim == 1 ? 0 : cells.levels[cell], p[axes[0]], p[axes[1]], p[axes[2]]);
  };
  std::vector<int> order(cells.count);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&key](int a, int b) { return key(a) < key(b); });
  for (const int cell : order)
    for (int corner = 0; corner < 1 << cells.dim; ++corner)
      namer.meet(cell, corner);
}

/// Sorts the rows, and the masters in each, by their numbers over all ranks.
HangingNodes sorted(const Communicator &comm, const Numbering &numbering) {
  std::vector<double> global(numbering.owned + numbering.ghosts);
  std::iota(global.begin(), global.end(), comm.sum_before(numbering.owned));
  numbering.halo.update(global.data());
  const auto sort = [&global](std::vector<Index> &positions, Index from, Index to,
                              const std::vector<Index> &nodes) {
    positions.resize(to - from);
    std::iota(positions.begin(), positions.end(), from);
    std::sort(positions.begin(), positions.end(),
              [&](Index a, Index b) { return global[nodes[a]] < global[nodes[b]]; });
  };

  const HangingNodes &old = numbering.hanging;
  HangingNodes result;
  std::vector<Index> rows, entries;
  sort(rows, 0, Index(old.nodes.size()), old.nodes);
  for (const Index row : rows) {
    sort(entries, old.starts[row], old.starts[row + 1], old.masters);
    for (const Index entry : entries) {
      result.masters.push_back(old.masters[entry]);
      result.weights.push_back(old.weights[entry]);
    }
    result.nodes.push_back(old.nodes[row]);
    result.starts.push_back(Index(result.masters.size()));
  }
  return result;
}

} // namespace

Numbering in_canonical_order(Numbering numbering, const Cells &cells, int degree) {
  Namer namer(numbering, power(degree + 1, cells.dim));
  if (degree == 1)
    meet_by_sweep(cells, namer);
  else
    meet_by_batches(cells, degree, namer);

  const auto rename = [&namer](std::vector<Index> &indices) {
    for (Index &index : indices)
      index = namer.names[index];
  };
  rename(numbering.of_cells);
  rename(numbering.hanging.nodes);
  rename(numbering.hanging.masters);
  for (auto &neighbour : numbering.halo.neighbours)
    rename(neighbour.shared);
  numbering.hanging = sorted(cells.comm, numbering);
  return numbering;
}

} // namespace zzheat
