#include <zzheat/base/exchange.h>
#include <zzheat/discrete/cut_numbering.h>
#include <zzheat/problem/contacts.h>

#include <numeric>
#include <utility>

namespace zzheat {
namespace {

constexpr Index none = ~Index(0);

/// The copies of all the nodes that a rank knows. Each starts as one material's share of a node.
class Copies {
public:
  Copies(const Numbering &whole, const Cells &cells, const Problem &problem)
      : problem(problem), names(whole.owned + whole.ghosts), latest(names.size(), none) {
    std::iota(names.begin(), names.end(), cells.comm.sum_before(whole.owned));
    whole.halo.update(names.data());
    const std::size_t nodes = whole.of_cells.size() / std::max(cells.count, 1);
    for (int material = 0; material < int(problem.materials.size()); ++material) {
      std::vector<double> claims(names.size());
      for (const Batch &batch : cells.batches)
        for (std::size_t i = 0; i < batch.count * nodes && batch.material == material; ++i)
          claims[whole.of_cells[batch.cells[i / nodes] * nodes + i % nodes]] =
              cells.comm.size() - cells.comm.rank();
      whole.halo.collect(claims.data(), Halo::Combine::largest);
      whole.halo.update(claims.data());
      for (Index node = 0; node < claims.size(); ++node)
        if (claims[node] > 0) {
          const auto own = Index(shares.size());
          shares.push_back({node, std::exchange(latest[node], own), own, material,
                            cells.comm.size() - int(claims[node])});
        }
    }
    for (Index node = 0; node < latest.size(); ++node)
      if (shares[latest[node]].previous != none)
        join(at(node));
  }

  struct Share {
    Index node, previous; ///< the last share of the same node
    Index copy;           ///< the share that stands for its group
    int material, owner;
  };

  std::vector<Index> at(Index node) const {
    std::vector<Index> all;
    for (Index s = latest[node]; s != none; s = shares[s].previous)
      all.push_back(s);
    return all;
  }
  /// The copy that a material has, or else one that is bonded to it.
  Index of(Index node, int material) const {
    Index bonded = none;
    for (Index s = latest[node]; s != none; s = shares[s].previous) {
      if (shares[s].material == material)
        return shares[s].copy;
      bonded = problem.bonds.count(std::minmax(material, shares[s].material)) > 0 ? shares[s].copy
                                                                                  : bonded;
    }
    return bonded;
  }
  /// The same on all ranks.
  using Name = std::array<double, 2>;
  Name name(Index copy) const { return {names[shares[copy].node], double(shares[copy].material)}; }

  std::vector<Share> shares;

private:
  /// Where no contact passes, all belong together.
  void join(const std::vector<Index> &own) {
    std::vector<int> materials;
    bool has_contact = false;
    for (const Index s : own) {
      for (const int other : materials)
        has_contact |= problem.contact_between(other, shares[s].material) != nullptr;
      materials.push_back(shares[s].material);
    }
    const std::vector<int> groups =
        has_contact ? bonded_groups(problem, materials) : std::vector<int>(own.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      Share &first = shares[shares[own[i]].copy = own[groups[i]]];
      first.owner = std::min(first.owner, shares[own[i]].owner);
    }
  }

  const Problem &problem;
  std::vector<double> names;
  std::vector<Index> latest; ///< of each node's shares
};

/// A copy hangs if its side has all the masters. Else the coarser cell lies across the contact.
HangingNodes hanging_copies(const HangingNodes &old, const Copies &copies,
                            const std::vector<bool> &is_in_cells) {
  HangingNodes result;
  for (std::size_t h = 0; h < old.nodes.size(); ++h) {
    std::map<Index, std::vector<Index>> rows;
    for (const Index s : copies.at(old.nodes[h]))
      if (const Copies::Share &share = copies.shares[s]; is_in_cells[share.copy]) {
        std::vector<Index> masters;
        for (Index m = old.starts[h]; m < old.starts[h + 1]; ++m)
          masters.push_back(copies.of(old.masters[m], share.material));
        if (std::count(masters.begin(), masters.end(), none) == 0)
          rows[share.copy] = std::move(masters);
      }
    for (const auto &[copy, masters] : rows) {
      result.nodes.push_back(copy);
      result.masters.insert(result.masters.end(), masters.begin(), masters.end());
      result.weights.insert(result.weights.end(), old.weights.begin() + old.starts[h],
                            old.weights.begin() + old.starts[h + 1]);
      result.starts.push_back(Index(result.masters.size()));
    }
  }
  return result;
}

/// From copies to indices: the owned as the cells first meet them, and then the ghosts.
void renumber(const Communicator &comm, const Copies &copies, Numbering &cut) {
  std::vector<Index> indices(copies.shares.size(), none);
  std::map<Copies::Name, Index> offered;
  for (const Index copy : cut.of_cells)
    if (indices[copy] == none && copies.shares[copy].owner == comm.rank()) {
      indices[copy] = cut.owned++;
      if (comm.size() > 1)
        offered[copies.name(copy)] = indices[copy];
    }
  std::map<int, Halo::Neighbour> neighbours;
  Mail<Copies::Name> wanted;
  for (std::vector<Index> *list : {&cut.of_cells, &cut.hanging.nodes, &cut.hanging.masters})
    for (Index &copy : *list) {
      if (const int owner = copies.shares[copy].owner; indices[copy] == none) {
        neighbours[owner].ghosts.push_back(indices[copy] = cut.owned + cut.ghosts++);
        wanted[owner].push_back(copies.name(copy));
      }
      copy = indices[copy];
    }
  for (const auto &[rank, names] : zzheat::exchange(comm, wanted))
    for (const Copies::Name &name : names)
      neighbours[rank].shared.push_back(offered.at(name));
  cut.global_count = std::uint64_t(comm.sum(cut.owned));
  cut.halo.comm = comm;
  for (auto &[rank, lists] : neighbours)
    cut.halo.neighbours.emplace_back(std::move(lists)).rank = rank;
}

} // namespace

Numbering cut_at_contacts(Numbering whole, const Cells &cells, Continuity continuity) {
  if (continuity.cut_by == nullptr)
    return whole;
  const Copies copies(whole, cells, *continuity.cut_by);
  Numbering cut;
  cut.of_cells = std::move(whole.of_cells);
  const std::size_t nodes = cut.of_cells.size() / std::max(cells.count, 1);
  std::vector<bool> is_in_cells(copies.shares.size());
  for (const Batch &batch : cells.batches)
    for (std::size_t i = 0; i < batch.count * nodes; ++i) {
      Index &node = cut.of_cells[batch.cells[i / nodes] * nodes + i % nodes];
      is_in_cells[node = copies.of(node, batch.material)] = true;
    }
  cut.hanging = hanging_copies(whole.hanging, copies, is_in_cells);
  renumber(cells.comm, copies, cut);
  return cut;
}

} // namespace zzheat
