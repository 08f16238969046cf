#include <zzheat/base/exchange.h>
#include <zzheat/forest/archive.h>

#include <numeric>

namespace zzheat {

namespace {

/// As `lagrange`, but piecewise linear, and constant beyond the nodes.
Matrix hats(const std::vector<double> &nodes, const std::vector<double> &points) {
  Matrix result(int(points.size()), int(nodes.size()));
  for (int i = 0; i < result.rows; ++i) {
    const auto j =
        int(std::upper_bound(nodes.begin() + 1, nodes.end() - 1, points[i]) - nodes.begin());
    result(i, j) = std::clamp((points[i] - nodes[j - 1]) / (nodes[j] - nodes[j - 1]), 0.0, 1.0);
    result(i, j - 1) = 1 - result(i, j);
  }
  return result;
}

} // namespace

Halving Halving::of_fields(int degree, Resampling rule) {
  const auto up =
      rule == Resampling::projection ? projecting_restriction : interpolating_restriction;
  Halving result{{prolongation(degree, 0), prolongation(degree, 1)},
                 {up(degree, 0), up(degree, 1)}};
  const std::vector<double> &nodes = lobatto(degree + 1).points;
  for (int half = 0; half < 2 && rule == Resampling::between_nodes; ++half) {
    // A row's sum is this half's share in that node of the parent.
    std::vector<double> shares(nodes.size());
    for (int i = 0; i <= degree; ++i)
      for (int j = 0; j <= degree; ++j)
        shares[i] += result.up[half](i, j);
    result.up[half] = diagonal(shares) * hats(nodes, mapped(nodes, -half, 2 - half));
    result.down[half] = hats(nodes, mapped(nodes, half / 2.0, (half + 1) / 2.0));
  }
  return result;
}

Halving Halving::of_amounts() {
  return {{diagonal({0.5}), diagonal({0.5})}, {diagonal({1}), diagonal({1})}};
}

Archive::Archive(Communicator ranks, int dim, std::vector<Address> cells,
                 std::vector<CellField> all_fields, Halving rule)
    : comm(std::move(ranks)), dim(dim), nodes(power(rule.up[0].rows, dim)),
      addresses(std::move(cells)), fields(std::move(all_fields)), halving(std::move(rule)),
      sorted(addresses.size()) {
  std::iota(sorted.begin(), sorted.end(), 0);
  std::sort(sorted.begin(), sorted.end(),
            [this](int a, int b) { return addresses[a] < addresses[b]; });
  const auto firsts = gather(comm, sorted.empty() ? Address{0, -1, 0} : addresses[sorted[0]]);
  for (int rank = 0; rank < int(firsts.size()); ++rank)
    if (firsts[rank].tree >= 0)
      holders.emplace_back(firsts[rank], rank);
}

Archive::Block Archive::halved(Block values, const std::array<Matrix, 2> &halves, int child) const {
  const int n = halves[0].rows;
  for (int d = 0, stride = 1; d < dim; ++d, stride *= n) {
    const Matrix &matrix = halves[child >> d & 1];
    Block result(values.size());
    for (int outer = 0; outer < int(values.size()); outer += stride * n)
      for (int line = outer; line < outer + stride; ++line)
        for (int i = 0; i < n; ++i)
          for (int j = 0; j < n; ++j)
            result[line + i * stride] += matrix(i, j) * values[line + j * stride];
    values.swap(result);
  }
  return values;
}

Archive::Block Archive::share_of(const Address &cell, int &level) const {
  Block values(fields.size() * nodes);
  const auto first = std::partition_point(sorted.begin(), sorted.end(),
                                          [&](int c) { return addresses[c].last(dim) < cell; });
  if (first == sorted.end() || cell.last(dim) < addresses[*first])
    return values;

  if (const int found = addresses[*first].level; found <= cell.level) {
    level = std::max(level, found);
    for (std::size_t f = 0; f < fields.size(); ++f)
      std::copy_n(&fields[f][std::size_t(*first) * nodes], nodes, &values[f * nodes]);
    for (int at = found + 1; at <= cell.level; ++at)
      values = halved(std::move(values), halving.down, cell.branch(at, dim));
    return values;
  }
  for (int child = 0; child < 1 << dim; ++child) {
    const Block part = halved(share_of(cell.child(child, dim), level), halving.up, child);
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
    for (auto h = holder(others[c]), last = holder(others[c].last(dim)); h <= last; ++h) {
      questions[h->second].push_back(others[c]);
      askers[h->second].push_back(c);
    }

  Mail<double> answers; // for each cell its block, then the level
  for (const auto &[rank, cells] : exchange(comm, questions))
    for (const Address &cell : cells) {
      int level = 0;
      const Block values = share_of(cell, level);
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
