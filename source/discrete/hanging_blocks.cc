#include <zzheat/discrete/hanging_blocks.h>
#include <zzheat/discrete/lines.h>
#include <zzheat/discrete/space.h>

#include <map>

namespace zzheat {
namespace {

constexpr int most_packs = 4;

} // namespace

HangingBlocks::HangingBlocks(const HangingNodes &hanging, Index spare) {
  const auto masters_of = [&](Index row) { return hanging.masters.begin() + hanging.starts[row]; };
  // Rows with the same masters follow the first of them. The order of the masters' indices would
  // not do: that of ghosts depends on the mesh's history, and a resumed run must add in the same
  // order.
  std::vector<Index> rows(hanging.nodes.size()), leaders(rows.size());
  std::map<std::vector<Index>, Index> known;
  for (Index row = 0; row < rows.size(); ++row)
    leaders[rows[row] = row] =
        known.try_emplace({masters_of(row), masters_of(row + 1)}, row).first->second;
  const auto precedes = [&leaders](Index a, Index b) { return leaders[a] < leaders[b]; };
  std::stable_sort(rows.begin(), rows.end(), precedes);

  for (auto first = rows.begin(), last = first; first != rows.end(); first = last) {
    last = std::upper_bound(first, first + std::min<long>(most_packs * lanes, rows.end() - first),
                            *first, precedes);
    const int count = int(last - first);
    const Block block{int(masters_of(*first + 1) - masters_of(*first)),
                      (count + lanes - 1) / lanes};
    blocks.push_back(block);
    masters.insert(masters.end(), masters_of(*first), masters_of(*first + 1));
    const std::size_t start = weights.size();
    weights.resize(start + block.masters * block.packs);
    for (int i = 0; i < block.packs * lanes; ++i) {
      nodes.push_back(i < count ? hanging.nodes[first[i]] : spare);
      for (int m = 0; m < block.masters && i < count; ++m)
        weights[start + m * block.packs + i / lanes][i % lanes] =
            hanging.weights[hanging.starts[first[i]] + m];
    }
  }
}

template <typename Task> void HangingBlocks::for_each(Task task) const {
  const Index *master = masters.data(), *node = nodes.data();
  const Pack *weight = weights.data();
  for (const Block block : blocks) {
    const auto run = [&](auto values) { task(values, node, master, block.masters, weight); };
    static_assert(most_packs == 4);
    if (block.packs <= 2)
      block.packs == 1 ? run(Packs<1>{}) : run(Packs<2>{});
    else
      block.packs == 3 ? run(Packs<3>{}) : run(Packs<4>{});
    master += block.masters;
    node += block.packs * lanes;
    weight += block.masters * block.packs;
  }
}

void HangingBlocks::interpolate(double *field) const {
  for_each(
      [field](auto values, const Index *node, const Index *master, int count, const Pack *weight) {
        for (int m = 0; m < count; ++m)
          for (Pack &value : values)
            value += *weight++ * field[master[m]];
        for (const Pack &value : values)
          for (int lane = 0; lane < lanes; ++lane)
            field[*node++] = value[lane];
      });
}

void HangingBlocks::distribute(double *sums) const {
  for_each(
      [sums](auto values, const Index *node, const Index *master, int count, const Pack *weight) {
        Space::gather(node, int(values.size()), sums, values.data());
        for (std::size_t i = 0; i < values.size() * lanes; ++i)
          sums[node[i]] = 0;
        for (int m = 0; m < count; ++m) {
          Pack share{};
          for (const Pack &value : values)
            share += *weight++ * value;
          sums[master[m]] += lane_sum(share);
        }
      });
}

} // namespace zzheat
