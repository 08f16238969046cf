#include <zzheat/base/exchange.h>
#include <zzheat/simplex/topology.h>

#include <bitset>
#include <numeric>

namespace zzheat {
namespace {

template <typename Visit> void for_vertices(unsigned subset, Visit visit) {
  for (int k = 0; k < 4; ++k)
    if ((subset >> k & 1U) != 0)
      visit(k);
}

Entities number_vertices(int dim, const std::vector<Simplex> &cells,
                         std::vector<VertexName> &names) {
  Entities vertices{0, dim + 1, {}, {}};
  vertices.of_cells.reserve(cells.size() * (dim + 1));
  std::unordered_map<VertexName, Index> numbers(cells.size() / 2);
  for (const Simplex &cell : cells)
    for (int k = 0; k <= dim; ++k) {
      const auto [entry, is_new] = numbers.try_emplace(cell.vertices[k], vertices.count);
      vertices.of_cells.push_back(entry->second);
      if (is_new) {
        names.push_back(cell.vertices[k]);
        ++vertices.count;
      }
    }
  return vertices;
}

/// Edges or faces: each is looked for among the few that have the same lowest vertex.
Entities number_sets(int dim, int size, const Entities &vertices) {
  const std::vector<unsigned> &subsets = subsets_of(dim, size);
  const std::size_t cells = vertices.of_cells.size() / (dim + 1);
  Entities result{0, int(subsets.size()), std::vector<Index>(cells * subsets.size()), {}};
  struct Known {
    Index second, third, previous;
  };
  constexpr Index none = ~Index(0);
  std::vector<Known> known;
  std::vector<Index> latest(vertices.count, none);
  Index *slot = result.of_cells.data();
  for (std::size_t cell = 0; cell < cells; ++cell)
    for (const unsigned subset : subsets) {
      Index lowest = none, highest = 0, sum = 0;
      for_vertices(subset, [&](int k) {
        lowest = std::min(lowest, vertices.of(cell, k));
        highest = std::max(highest, vertices.of(cell, k));
        sum += vertices.of(cell, k);
      });
      Index found = latest[lowest];
      while (found != none && (known[found].second != highest || known[found].third != sum))
        found = known[found].previous;
      if (found == none) {
        known.push_back({highest, sum, latest[lowest]});
        found = latest[lowest] = result.count++;
      }
      *slot++ = found;
    }
  return result;
}

/// All ranks that have a vertex on the rim of their part meet at the rank that its name picks.
Sharers find_sharers(const Communicator &comm, int dim, const Topology &topology) {
  std::vector<bool> is_on_rim(topology.names.size());
  for (std::size_t cell = 0; cell < topology.orientations.size(); ++cell)
    for (int opposite = 0; opposite <= dim; ++opposite)
      for (int k = 0;
           k <= dim && topology.cells_at_face[topology.face_opposite(cell, opposite)] == 1; ++k)
        if (k != opposite)
          is_on_rim[topology.entities[0].of(cell, k)] = true;
  Mail<VertexName> claims;
  for (std::size_t v = 0; v < is_on_rim.size(); ++v)
    if (is_on_rim[v])
      claims[int(topology.names[v] % comm.size())].push_back(topology.names[v]);
  Sharers holders;
  for (const auto &[rank, names] : zzheat::exchange(comm, claims))
    for (const VertexName name : names)
      holders[name].push_back(rank);
  Mail<std::array<std::uint64_t, 2>> answers;
  for (const auto &[name, ranks] : holders)
    for (const int rank : ranks)
      for (const int other : ranks)
        if (other != rank)
          answers[rank].push_back({name, std::uint64_t(other)});
  Sharers sharers;
  for (const auto &[rank, pairs] : zzheat::exchange(comm, answers))
    for (const auto &[name, other] : pairs)
      sharers[name].push_back(int(other));
  return sharers;
}

/// Two ranks compare the entities all of whose vertices they share.
void find_shared(const Communicator &comm, int dim, int size, const Topology &topology,
                 Entities &entities) {
  using Key = std::array<VertexName, 3>;
  std::vector<const std::vector<int> *> ranks_of(topology.names.size());
  for (std::size_t v = 0; v < ranks_of.size(); ++v)
    if (const auto found = topology.sharers.find(topology.names[v]);
        found != topology.sharers.end())
      ranks_of[v] = &found->second;
  std::map<int, std::map<Key, Index>> candidates;
  const std::vector<unsigned> &subsets = subsets_of(dim, size);
  for (std::size_t cell = 0; cell < topology.orientations.size(); ++cell)
    for (int s = 0; s < entities.per_cell; ++s) {
      std::array<Index, 3> own{};
      int count = 0;
      for_vertices(subsets[s], [&](int k) { own[count++] = topology.entities[0].of(cell, k); });
      if (!std::all_of(own.begin(), own.begin() + size,
                       [&](Index v) { return ranks_of[v] != nullptr; }))
        continue;
      Key key{};
      std::transform(own.begin(), own.begin() + size, key.begin(),
                     [&](Index v) { return topology.names[v]; });
      std::sort(key.begin(), key.end());
      for (const int rank : *ranks_of[own[0]])
        if (std::all_of(own.begin(), own.begin() + size, [&](Index v) {
              return std::binary_search(ranks_of[v]->begin(), ranks_of[v]->end(), rank);
            }))
          candidates[rank][key] = entities.of(cell, s);
    }
  Mail<Key> offers;
  for (const auto &[rank, own] : candidates)
    for (const auto &entry : own)
      offers[rank].push_back(entry.first);
  for (const auto &[rank, keys] : zzheat::exchange(comm, offers))
    for (const Key &key : keys)
      if (const auto found = candidates[rank].find(key); found != candidates[rank].end())
        entities.shared[rank].push_back(found->second);
}

} // namespace

const std::vector<unsigned> &subsets_of(int dim, int size) {
  static const auto all = [] {
    std::array<std::array<std::vector<unsigned>, 5>, 4> lists;
    for (int d = 0; d < 4; ++d)
      for (unsigned subset = 0; subset < 2U << d; ++subset)
        lists[d][std::bitset<4>(subset).count()].push_back(subset);
    return lists;
  }();
  return all[dim][size];
}

Topology::Topology(const Communicator &comm, int dim, const std::vector<Simplex> &cells) {
  entities.push_back(number_vertices(dim, cells, names));
  for (int size = 2; size <= dim; ++size)
    entities.push_back(number_sets(dim, size, entities[0]));
  cells_at_face.resize(entities.back().count);
  for (const Index face : entities.back().of_cells)
    ++cells_at_face[face];
  for (const Simplex &cell : cells) {
    unsigned code = 0;
    for (int k = 0; k <= dim; ++k)
      for (int other = 0; other <= dim; ++other)
        code += unsigned(cell.vertices[other] < cell.vertices[k]) << 2 * k;
    orientations.push_back(std::uint8_t(code));
  }
  if (comm.size() == 1)
    return;
  sharers = find_sharers(comm, dim, *this);
  for (int size = 1; size <= dim; ++size)
    find_shared(comm, dim, size, *this, entities[size - 1]);
  for (const auto &[rank, faces] : entities.back().shared)
    for (const Index face : faces)
      ++cells_at_face[face];
}

void add_between(const Communicator &comm, const std::map<int, std::vector<Index>> &shared,
                 std::vector<double> &blocks, int block) {
  std::vector<double> copies;
  Halo halo{comm, {}};
  std::vector<Index> all;
  for (const auto &[rank, own] : shared) {
    Halo::Neighbour &other = halo.neighbours.emplace_back(Halo::Neighbour{rank, {}, {}});
    for (const Index i : own) {
      other.shared.push_back(Index(all.size()));
      all.push_back(i);
      copies.insert(copies.end(), &blocks[std::size_t(i) * block],
                    &blocks[std::size_t(i) * block] + block);
    }
    other.ghosts = other.shared; // what arrives takes the place of what was sent
  }
  halo.update(copies.data(), block);
  for (std::size_t n = 0; n < copies.size(); ++n)
    blocks[std::size_t(all[n / block]) * block + n % block] += copies[n];
}

} // namespace zzheat
