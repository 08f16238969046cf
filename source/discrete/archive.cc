#include <zzheat/base/exchange.h>
#include <zzheat/discrete/archive.h>

#include <numeric>

namespace zzheat {

namespace {

class SharedAmounts final : public Halving {
public:
  explicit SharedAmounts(Branching branching) : Halving(branching, 1) {}
  Block to_child(Block values, int /*level*/, int /*child*/) const override {
    for (double &value : values)
      value /= 1 << branching.bits;
    return values;
  }
  Block to_parent(Block values, int /*level*/, int /*child*/) const override { return values; }
};

} // namespace

Halving::Ptr Halving::of_amounts(Branching branching) {
  return std::make_shared<SharedAmounts>(branching);
}

Archive::Archive(Communicator ranks, std::vector<Address> cells, std::vector<CellField> all_fields,
                 Halving::Ptr rule)
    : comm(std::move(ranks)), addresses(std::move(cells)), fields(std::move(all_fields)),
      halving(std::move(rule)), branching(halving->branching), nodes(halving->nodes),
      sorted(addresses.size()) {
  std::iota(sorted.begin(), sorted.end(), 0);
  std::sort(sorted.begin(), sorted.end(),
            [this](int a, int b) { return addresses[a] < addresses[b]; });
  const auto firsts = gather(comm, sorted.empty() ? Address{0, -1, 0} : addresses[sorted[0]]);
  for (int rank = 0; rank < int(firsts.size()); ++rank)
    if (firsts[rank].tree >= 0)
      holders.emplace_back(firsts[rank], rank);
}

Halving::Block Archive::share_of(const Address &cell, int &level) const {
  Halving::Block values(fields.size() * nodes);
  const auto first = std::partition_point(
      sorted.begin(), sorted.end(), [&](int c) { return addresses[c].last(branching) < cell; });
  if (first == sorted.end() || cell.last(branching) < addresses[*first])
    return values;

  if (const int found = addresses[*first].level; found <= cell.level) {
    level = std::max(level, found);
    for (std::size_t f = 0; f < fields.size(); ++f)
      std::copy_n(&fields[f][std::size_t(*first) * nodes], nodes, &values[f * nodes]);
    for (int at = found + 1; at <= cell.level; ++at)
      values = halving->to_child(std::move(values), at, cell.branch(at, branching));
    return values;
  }
  for (int child = 0; child < 1 << branching.bits; ++child) {
    const Halving::Block part =
        halving->to_parent(share_of(cell.child(child, branching), level), cell.level + 1, child);
    std::transform(part.begin(), part.end(), values.begin(), values.begin(), std::plus<>());
  }
  return values;
}

KeptFields::Overlay Archive::on(const std::vector<Address> &others) const {
  const auto holder = [this](const Address &address) {
    return std::partition_point(holders.begin(), holders.end(),
                                [&](const auto &h) { return !(address < h.first); }) -
           1;
  };
  Mail<Address> questions;
  std::map<int, std::vector<std::size_t>> askers;
  for (std::size_t c = 0; c < others.size(); ++c)
    for (auto h = holder(others[c]), last = holder(others[c].last(branching)); h <= last; ++h) {
      questions[h->second].push_back(others[c]);
      askers[h->second].push_back(c);
    }

  Mail<double> answers; // for each cell its block, then the level
  for (const auto &[rank, cells] : exchange(comm, questions))
    for (const Address &cell : cells) {
      int level = 0;
      const Halving::Block values = share_of(cell, level);
      answers[rank].insert(answers[rank].end(), values.begin(), values.end());
      answers[rank].push_back(level);
    }

  KeptFields::Overlay result{std::vector(fields.size(), CellField(others.size() * nodes)),
                             std::vector(others.size(), 0)};
  for (const auto &[rank, numbers] : exchange(comm, answers)) {
    auto next = numbers.begin();
    for (const std::size_t c : askers[rank]) {
      for (CellField &field : result.fields)
        for (int i = 0; i < nodes; ++i)
          field[c * nodes + i] += *next++;
      result.levels[c] = std::max(result.levels[c], int(*next++));
    }
  }
  return result;
}

} // namespace zzheat
