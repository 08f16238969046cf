#include <zzheat/base/signals.h>
#include <zzheat/discrete/elimination.h>

#include <cholmod.h>

#include <algorithm>

#include <cstdint>
#include <new>
#include <numeric>
#include <tuple>
#include <unordered_map>
#include <utility>

namespace zzheat {
namespace {

/// Nodes that lie in the same cliques, as those within an edge or a face do, are one vertex of this
/// graph. The kept ones come last.
struct Graph {
  Graph(const Cliques &cliques, const std::vector<bool> &is_kept);

  int size() const { return int(weights.size()); }

  std::vector<int> vertex_of_node, weights;
  std::vector<int> starts{0}, neighbours;
  int free = 0; ///< the vertices that are not kept
};

Graph::Graph(const Cliques &cliques, const std::vector<bool> &is_kept)
    : vertex_of_node(is_kept.size(), -1) {
  std::vector<std::uint64_t> hashes(is_kept.size());
  for (std::size_t c = 0; c < cliques.size(); ++c)
    for (const int node : cliques[c]) // a collision would only join two vertices
      hashes[node] = (hashes[node] ^ hashes[node] >> 29U) * 0x9E3779B97F4A7C15U + c + 1;
  for (const bool takes_kept : {false, true}) {
    free = size();
    std::unordered_map<std::uint64_t, int> known;
    for (std::size_t node = 0; node < hashes.size(); ++node)
      if (is_kept[node] == takes_kept && (takes_kept || hashes[node] != 0)) {
        vertex_of_node[node] = known.try_emplace(hashes[node], size()).first->second;
        weights.resize(std::max(size(), vertex_of_node[node] + 1));
        ++weights[vertex_of_node[node]];
      }
  }
  Cliques short_cliques(cliques.size()), around(size());
  for (int c = 0; c < int(cliques.size()); ++c)
    for (const int node : cliques[c])
      if (std::vector<int> &own = around[vertex_of_node[node]]; own.empty() || own.back() != c) {
        own.push_back(c);
        short_cliques[c].push_back(vertex_of_node[node]);
      }
  std::vector<int> last_seen(size(), -1);
  for (int v = 0; v < size(); ++v) {
    last_seen[v] = v;
    for (const int c : around[v])
      for (const int other : short_cliques[c])
        if (std::exchange(last_seen[other], v) != v)
          neighbours.push_back(other);
    starts.push_back(int(neighbours.size()));
  }
}

/// CHOLMOD's order of the free vertices by one of its methods, or none if it lacks that.
std::vector<int> ordered(const Graph &graph, int method) {
  std::vector<int> starts{0}, earlier, order;
  for (int v = 0; v < graph.free; ++v) {
    std::copy_if(graph.neighbours.data() + graph.starts[v],
                 graph.neighbours.data() + graph.starts[v + 1], std::back_inserter(earlier),
                 [v](int other) { return other < v; });
    earlier.push_back(v);
    starts.push_back(int(earlier.size()));
  }
  cholmod_common common;
  cholmod_start(&common);
  common.supernodal = CHOLMOD_SIMPLICIAL;
  common.nmethods = 1;
  common.method[0].ordering = method;
  common.print = 0;
  cholmod_sparse pattern{};
  pattern.nrow = pattern.ncol = graph.free;
  pattern.nzmax = earlier.size();
  pattern.p = starts.data();
  pattern.i = earlier.data();
  pattern.stype = pattern.packed = 1;
  if (cholmod_factor *factor = graph.free > 0 ? cholmod_analyze(&pattern, &common) : nullptr) {
    order.assign(static_cast<int *>(factor->Perm), static_cast<int *>(factor->Perm) + graph.free);
    cholmod_free_factor(&factor, &common);
  }
  cholmod_finish(&common);
  return order;
}

/// The factor's pattern by vertices, which are known here by their places in the order.
struct Symbolic {
  Symbolic(const Graph &graph, std::vector<int> free_order);

  /// Consecutive vertices that take the rows of the last of them.
  struct Supernode {
    int first, end;
    std::vector<int> below;
    double width, height, zeros; ///< in nodes; the height is of what lies below
  };

  std::vector<int> order;
  std::vector<Supernode> supernodes;
  double operations = 0;
};

Symbolic::Symbolic(const Graph &graph, std::vector<int> free_order) : order(std::move(free_order)) {
  order.resize(graph.size());
  std::iota(order.begin() + graph.free, order.end(), graph.free);
  std::vector<int> places(order.size());
  for (int i = 0; i < graph.size(); ++i)
    places[order[i]] = i;
  Cliques children(order.size());
  for (int v = 0; v < graph.size(); ++v) {
    std::vector<int> below, merged;
    for (int n = graph.starts[order[v]]; n < graph.starts[order[v] + 1]; ++n)
      if (places[graph.neighbours[n]] > v)
        below.push_back(places[graph.neighbours[n]]);
    std::sort(below.begin(), below.end());
    for (const int child : children[v]) {
      const std::vector<int> &theirs = supernodes[child].below;
      merged.clear();
      std::set_union(below.begin(), below.end(), theirs.begin() + 1, theirs.end(),
                     std::back_inserter(merged));
      below.swap(merged);
    }
    double height = 0;
    for (const int row : below)
      height += graph.weights[order[row]];
    const double width = graph.weights[order[v]];
    operations += v < graph.free ? width * (height + width / 2) * (height + width / 2) : 0;
    Supernode own{v, v + 1, std::move(below), width, height, 0};
    // Wider panels are faster, and worth some zeros.
    if (!children[v].empty() && children[v].back() + 1 == int(supernodes.size()) &&
        v != graph.free) {
      const Supernode &last = supernodes.back();
      const double zeros = last.zeros + last.width * (width + height - last.height),
                   wider = last.width + width;
      if (zeros <= 0.1 * wider * (height + wider / 2) + 30) {
        std::tie(own.first, own.width, own.zeros) = std::tie(last.first, wider, zeros);
        supernodes.pop_back();
      }
    }
    if (!own.below.empty())
      children[own.below[0]].push_back(int(supernodes.size()));
    supernodes.push_back(std::move(own));
  }
}

/// Nested dissection takes longer to find than the minimum degree, and pays on large graphs.
Symbolic best_order(const Graph &graph) {
  constexpr double worth_dissecting = 3e9;
  std::vector<int> order = ordered(graph, CHOLMOD_AMD);
  if (int(order.size()) != graph.free)
    throw std::bad_alloc();
  Symbolic best(graph, std::move(order));
  if (best.operations < worth_dissecting)
    return best;
  const HeldSignals held; // METIS takes SIGTERM for its own errors
  if (order = ordered(graph, CHOLMOD_METIS); !order.empty())
    if (Symbolic dissected(graph, std::move(order)); dissected.operations < best.operations)
      return dissected;
  return best;
}

} // namespace

Elimination::Elimination(const Cliques &cliques, const std::vector<bool> &is_kept)
    : positions(is_kept.size(), -1) {
  const Graph graph(cliques, is_kept);
  const Symbolic symbolic = best_order(graph);
  operations = symbolic.operations;
  std::vector<int> firsts{0}, next(graph.size()); // by place, and by vertex
  for (const int vertex : symbolic.order) {
    next[vertex] = firsts.back();
    firsts.push_back(firsts.back() + graph.weights[vertex]);
  }
  std::tie(size, eliminated) = std::tie(firsts.back(), firsts[graph.free]);
  for (std::size_t node = 0; node < positions.size(); ++node)
    positions[node] = graph.vertex_of_node[node] < 0 ? -1 : next[graph.vertex_of_node[node]]++;
  for (const Symbolic::Supernode &supernode : symbolic.supernodes) {
    const int first = firsts[supernode.first], end = firsts[supernode.end];
    for (int column = first; column < end; column += widest) {
      const Panel panel{column, std::min(widest, end - column),
                        end - column + int(supernode.height), rows.size() + column - first};
      panel_of_column.resize(column + panel.width, int(panels.size()));
      panels.push_back(panel);
      entries += double(panel.width) * panel.height;
    }
    for (int row = first; row < end; ++row)
      rows.push_back(row);
    for (const int place : supernode.below)
      for (int row = firsts[place]; row < firsts[place + 1]; ++row)
        rows.push_back(row);
  }
}

} // namespace zzheat
