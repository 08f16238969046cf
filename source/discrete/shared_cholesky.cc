#include <zzheat/base/exchange.h>
#include <zzheat/discrete/shared_cholesky.h>

namespace zzheat {

int SharedCholesky::index_of(Node node) const {
  return node >= first && node < first + owned
             ? int(node - first)
             : owned +
                   int(std::lower_bound(foreign.begin(), foreign.end(), node) - foreign.begin());
}

template <typename Visit> void SharedCholesky::for_each_kept_panel(bool with_entries, Visit visit) {
  for (int rank = 0; rank < comm.size(); ++rank) {
    std::vector<int> lists; // the width, the height, and the rows
    std::vector<double> numbers;
    for (const Elimination::Panel &panel : own->panels)
      if (const int *rows = own->rows_of(panel);
          rank == comm.rank() && panel.first >= own->eliminated) {
        lists.insert(lists.end(), {panel.width, panel.height});
        for (int i = 0; i < panel.height; ++i) {
          lists.push_back(on_interface[rows[i] - own->eliminated]);
          for (int j = 0; with_entries && j < std::min(i + 1, panel.width); ++j) {
            numbers.push_back(own_factor->at(rows[i], rows[j]));
            if (symmetry == Symmetry::general && i != j)
              numbers.push_back(own_factor->at(rows[j], rows[i]));
          }
        }
      }
    comm.broadcast(lists, rank);
    comm.broadcast(numbers, rank);
    const double *next = numbers.data();
    for (auto list = lists.begin(); list != lists.end(); list += 2 + list[1])
      visit(std::vector(list + 2, list + 2 + list[1]), list[0], next);
  }
}

SharedCholesky::SharedCholesky(Communicator ranks, int owned,
                               const std::vector<std::vector<Node>> &cliques, int most_shared)
    : first(Node(ranks.sum_before(owned))), comm(std::move(ranks)), owned(owned) {
  for (const auto &clique : cliques)
    std::copy_if(clique.begin(), clique.end(), std::back_inserter(foreign),
                 [&](Node node) { return node < first || node >= first + owned; });
  std::sort(foreign.begin(), foreign.end());
  foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
  const std::vector<Node> firsts = gather(comm, first);
  Mail<Node> claims;
  for (const Node node : foreign)
    claims[int(std::upper_bound(firsts.begin(), firsts.end(), node) - firsts.begin()) - 1]
        .push_back(node);
  std::vector<bool> is_kept(owned);
  for (const auto &[rank, nodes] : zzheat::exchange(comm, claims))
    for (const Node node : nodes)
      is_kept[node - first] = true;
  std::vector<Node> claimed, interface;
  for (int i = 0; i < owned; ++i)
    if (is_kept[i])
      claimed.push_back(first + i);
  if (comm.sum(double(claimed.size())) > most_shared)
    return;
  for (int rank = 0; rank < comm.size(); ++rank) {
    std::vector<Node> theirs = claimed;
    comm.broadcast(theirs, rank);
    interface.insert(interface.end(), theirs.begin(), theirs.end());
  }

  is_kept.resize(owned + foreign.size(), true);
  Cliques local;
  for (const auto &clique : cliques)
    std::transform(clique.begin(), clique.end(), std::back_inserter(local.emplace_back()),
                   [this](Node node) { return index_of(node); });
  own.emplace(local, is_kept);
  for (int i = 0; i < owned; ++i)
    if (has(i))
      members.emplace_back(i, own->positions[i]);
  on_interface.resize(own->size - own->eliminated);
  for (const std::vector<Node> *nodes : {&claimed, &foreign})
    for (const Node node : *nodes)
      on_interface[own->positions[index_of(node)] - own->eliminated] =
          int(std::lower_bound(interface.begin(), interface.end(), node) - interface.begin());
  local.clear();
  std::size_t rest = 0; // of a panel's rows; the next panel of its supernode has just those
  for_each_kept_panel(false, [&](std::vector<int> rows, int width, const double *& /*entries*/) {
    const bool is_known =
        rows.size() == rest && std::equal(rows.rbegin(), rows.rend(), local.back().rbegin());
    rest = rows.size() - width;
    if (!is_known)
      local.push_back(std::move(rows));
  });
  whole.emplace(local, std::vector<bool>(interface.size()));
  operations = comm.max(own->operations) + whole->operations;
  entries = comm.max(own->entries) + whole->entries;
}

void SharedCholesky::clear(Symmetry of_next) {
  symmetry = of_next;
  own_factor.reset();
  whole_factor.reset();
}

void SharedCholesky::add(const std::vector<Node> &nodes, const std::vector<double> &matrix) {
  std::vector<int> positions(nodes.size());
  std::transform(nodes.begin(), nodes.end(), positions.begin(),
                 [this](Node node) { return own->positions[index_of(node)]; });
  (own_factor ? *own_factor : own_factor.emplace(*own, symmetry)).add(positions, matrix);
}

void SharedCholesky::factorize() {
  (own_factor ? *own_factor : own_factor.emplace(*own, symmetry)).factorize();
  if (whole->size == 0)
    return;
  whole_factor.emplace(*whole, symmetry);
  for_each_kept_panel(true, [this](const std::vector<int> &rows, int width, const double *&next) {
    for (int i = 0; i < int(rows.size()); ++i)
      for (int j = 0; j < std::min(i + 1, width); ++j) {
        const int row = whole->positions[rows[i]], column = whole->positions[rows[j]];
        whole_factor->at(row, column) += *next++;
        if (symmetry == Symmetry::general && i != j)
          whole_factor->at(column, row) += *next++;
      }
  });
  whole_factor->factorize();
}

void SharedCholesky::add_solution(const double *load, double *field) {
  values.assign(own->size, 0);
  for (const auto &[node, position] : members)
    values[position] = load[node];
  own_factor->forward(values);
  if (whole->size > 0) {
    shared.assign(whole->size, 0);
    for (std::size_t k = 0; k < on_interface.size(); ++k)
      shared[whole->positions[on_interface[k]]] = values[own->eliminated + k];
    comm.sum_in_place(shared.data(), shared.size());
    whole_factor->forward(shared);
    whole_factor->backward(shared);
    for (std::size_t k = 0; k < on_interface.size(); ++k)
      values[own->eliminated + k] = shared[whole->positions[on_interface[k]]];
  }
  own_factor->backward(values);
  for (const auto &[node, position] : members)
    field[node] += values[position];
}

} // namespace zzheat
