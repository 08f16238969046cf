#include <zzheat/base/exchange.h>
#include <zzheat/simplex/adaptation.h>

#include <unordered_set>
#include <utility>

namespace zzheat {
namespace {

struct Leaf : Simplex {
  int wanted; ///< the generation that it is to reach
};

/// Takes out the vertices that only coarsening families have, and on which no other depends.
class Coarsening {
public:
  Coarsening(const Problem &problem, const SimplexMesh &mesh, const std::vector<int> &targets)
      : comm(problem.comm), mesh(mesh), dim(problem.dim) {
    std::vector<bool> stays(targets.size(), true);
    for (const auto [first, end] : mesh.cells.families)
      if (const int level = mesh.cells.levels[first];
          *std::max_element(targets.begin() + first, targets.begin() + end) < level) {
        std::fill(stays.begin() + first, stays.begin() + end, false);
        parents.emplace_back(
            Simplex::at(mesh.root_vertices[first],
                        mesh.addresses[first].ancestor(dim * (level - 1), bisections), dim),
            first);
        list_vertices(parents.back().first, first);
      }
    for (const auto &[parent, first] : parents)
      keep(parent);
    for (std::size_t c = 0; c < stays.size(); ++c)
      if (stays[c]) {
        const Address &address = mesh.addresses[c];
        leaves.push_back({Simplex::at(mesh.root_vertices[c], address, dim),
                          address.level + dim * std::max(targets[c] - mesh.cells.levels[c], 0)});
        keep(leaves.back());
      }
  }

  std::vector<Leaf> result() && {
    for (bool goes_on = comm.any(!parents.empty()); goes_on;) {
      const std::size_t before = removable.size();
      hear_from_neighbours();
      for (auto [parent, next] : parents)
        stays_divided(parent, next);
      goes_on = comm.any(removable.size() < before);
    }
    for (auto [parent, next] : parents)
      collect(parent, next);
    std::sort(leaves.begin(), leaves.end(),
              [](const Leaf &a, const Leaf &b) { return a.address < b.address; });
    return std::move(leaves);
  }

private:
  // These walk a family's tree. `next` is its first cell that they have not passed.
  bool is_cell(const Simplex &simplex, int next) const {
    return mesh.addresses[next].level == simplex.address.level;
  }

  int list_vertices(const Simplex &simplex, int next) {
    if (is_cell(simplex, next))
      return next + 1;
    removable.insert(simplex.middle(dim));
    return list_vertices(simplex.child(1, dim), list_vertices(simplex.child(0, dim), next));
  }

  bool stays_divided(const Simplex &simplex, int &next) {
    if (is_cell(simplex, next))
      return ++next, false;
    const bool first = stays_divided(simplex.child(0, dim), next),
               second = stays_divided(simplex.child(1, dim), next);
    if (first || second)
      removable.erase(simplex.middle(dim));
    return removable.count(simplex.middle(dim)) == 0;
  }

  void collect(const Simplex &simplex, int &next) {
    if (is_cell(simplex, next) || removable.count(simplex.middle(dim)) > 0) {
      leaves.push_back({simplex, 0});
      for (std::uint64_t filled = 0; filled < simplex.address.extent(bisections);)
        filled += mesh.addresses[next++].extent(bisections);
      return;
    }
    for (const int child : {0, 1})
      collect(simplex.child(child, dim), next);
  }

  void keep(const Simplex &simplex) {
    for (int k = 0; k <= dim && !removable.empty(); ++k)
      removable.erase(simplex.vertices[k]);
  }

  void hear_from_neighbours() {
    Mail<VertexName> needed;
    for (const auto &[name, ranks] : mesh.topology.sharers)
      for (std::size_t r = 0; r < ranks.size() && removable.count(name) == 0; ++r)
        needed[ranks[r]].push_back(name);
    for (const auto &[rank, names] : zzheat::exchange(comm, needed))
      for (const VertexName name : names)
        removable.erase(name);
  }

  const Communicator &comm;
  const SimplexMesh &mesh;
  int dim;
  std::vector<std::pair<Simplex, int>>
      parents; ///< of the families that want to go, with their first cells
  std::unordered_set<VertexName> removable;
  std::vector<Leaf> leaves;
};

/// Bisects the cells that want it, and then all that have a halved edge, until there are none.
class Refinement {
public:
  Refinement(const Communicator &comm, int dim, Sharers its_sharers, std::size_t cells)
      : comm(comm), dim(dim), sharers(std::move(its_sharers)) {
    std::size_t size = 1 << 12;
    while (size < 32 * cells)
      size *= 2;
    ends.resize(size);
  }

  std::vector<Leaf> operator()(std::vector<Leaf> leaves) {
    for (bool goes_on = true; goes_on;) {
      for (std::size_t before = 0; before != leaves.size();) {
        before = leaves.size();
        std::vector<Leaf> finer;
        finer.reserve(before + before / 8);
        for (const Leaf &leaf : leaves)
          divide(leaf, finer);
        leaves.swap(finer);
      }
      goes_on = comm.any(!outgoing.empty());
      for (const auto &[rank, edges] :
           goes_on ? zzheat::exchange(comm, std::exchange(outgoing, {})) : Mail<Edge>())
        for (const auto &[a, b] : edges)
          halve(a, b);
    }
    return leaves;
  }

private:
  using Edge = std::array<VertexName, 2>;

  std::vector<bool>::reference is_end(VertexName vertex) {
    return ends[vertex & (ends.size() - 1)];
  }

  bool hangs(const Simplex &simplex) {
    for (int j = 1; j <= dim; ++j)
      for (int i = 0; i < j && is_end(simplex.vertices[j]); ++i)
        if (is_end(simplex.vertices[i]) &&
            halved.count(midpoint(simplex.vertices[i], simplex.vertices[j])) > 0)
          return true;
    return false;
  }

  void halve(VertexName a, VertexName b) {
    halved.try_emplace(midpoint(a, b), false);
    is_end(a) = is_end(b) = true;
  }

  /// A midpoint can only lie on the ranks that have both ends.
  void announce(VertexName a, VertexName b) {
    const auto of_a = sharers.find(a), of_b = sharers.find(b);
    if (of_a == sharers.end() || of_b == sharers.end() ||
        std::exchange(halved[midpoint(a, b)], true))
      return;
    std::vector<int> both;
    std::set_intersection(of_a->second.begin(), of_a->second.end(), of_b->second.begin(),
                          of_b->second.end(), std::back_inserter(both));
    for (const int rank : both)
      outgoing[rank].push_back({a, b});
    if (!both.empty())
      sharers[midpoint(a, b)] = std::move(both);
  }

  void divide(const Leaf &leaf, std::vector<Leaf> &finer) {
    if (leaf.address.level >= leaf.wanted && !hangs(leaf))
      return finer.push_back(leaf);
    const VertexName a = leaf.vertices[0], b = leaf.vertices[tag_of(leaf.address.level, dim)];
    halve(a, b);
    announce(a, b);
    for (const int child : {0, 1})
      divide({leaf.child(child, dim), leaf.wanted}, finer);
  }

  const Communicator &comm;
  int dim;
  Sharers sharers;
  std::unordered_map<VertexName, bool>
      halved;             ///< the new midpoints, and whether the other ranks were told
  std::vector<bool> ends; ///< of their edges, by a few bits of the name, which spares most searches
  Mail<Edge> outgoing;
};

} // namespace

std::vector<Address> adapted_cells(const Problem &problem, const SimplexMesh &mesh,
                                   const std::vector<int> &targets) {
  Refinement refine(problem.comm, problem.dim, mesh.topology.sharers, targets.size());
  std::vector<Address> cells;
  for (const Leaf &leaf : refine(Coarsening(problem, mesh, targets).result()))
    cells.push_back(leaf.address);
  return cells;
}

} // namespace zzheat
