#include <zzheat/discrete/exact_part.h>
#include <zzheat/discrete/sampler.h>
#include <zzheat/discrete/transport.h>

#include <numeric>

namespace zzheat {
namespace {

constexpr int most_shared_nodes = 30'000, most_sharing_ranks = 64;

} // namespace

ExactPart::ExactPart(const Operator &op, const std::vector<Index> &fixed, std::vector<bool> chosen)
    : is_chosen(std::move(chosen)), space(op.space), constraints(space.size, -1),
      numbers(space.zeros()) {
  const Numbering &numbering = space.numbering;
  for (std::size_t h = 0; h < numbering.hanging.nodes.size(); ++h)
    constraints[numbering.hanging.nodes[h]] = int(h);
  const auto plan = [&](const Communicator &comm, Index count) {
    std::iota(numbers.begin(), numbers.end(), comm.sum_before(count));
    if (is_shared)
      numbering.halo.update(numbers.data());
    for (const Index node : fixed)
      numbers[node] = -1;
    has_all_cells =
        is_shared && !comm.any(std::count(is_chosen.begin(), is_chosen.end(), false) > 0);
    has_contacts = has_all_cells && op.has_couplings();
    solver.emplace(comm, count, cliques(op), most_shared_nodes);
  };
  if (space.comm.size() <= most_sharing_ranks)
    plan(space.comm, numbering.owned);
  if (!solver || std::isinf(solver->operations)) {
    is_shared = false;
    plan(Communicator(MPI_COMM_SELF), numbering.owned + numbering.ghosts);
  }
  std::tie(operations, entries) =
      std::pair(space.comm.max(solver->operations), space.comm.max(solver->entries));
}

Pack ExactPart::left_out(const Batch &batch) const {
  Pack result{};
  for (int lane = 0; lane < batch.count; ++lane)
    result[lane] = is_chosen[batch.cells[lane]] ? 0 : 1;
  return result;
}

ExactPart::Expansion ExactPart::expanded(const Index *indices, int count) const {
  const HangingNodes &hanging = space.numbering.hanging;
  Expansion result;
  bool may_repeat = false;
  const auto add = [&](int from, Index node, double weight) {
    if (numbers[node] < 0 || weight == 0)
      return;
    const auto found =
        may_repeat ? std::find(result.free.begin(), result.free.end(), node) : result.free.end();
    result.terms.push_back({from, int(found - result.free.begin()), weight});
    if (found == result.free.end())
      result.free.push_back(node);
  };
  for (int i = 0; i < count; ++i)
    if (const int h = constraints[indices[i * lanes]]; h < 0) {
      add(i, indices[i * lanes], 1);
    } else {
      may_repeat = true;
      for (Index m = hanging.starts[h]; m < hanging.starts[h + 1]; ++m)
        add(i, hanging.masters[m], hanging.weights[m]);
    }
  return result;
}

std::vector<ExactPart::Node> ExactPart::numbers_of(const std::vector<Index> &indices) const {
  std::vector<Node> nodes(indices.size());
  std::transform(indices.begin(), indices.end(), nodes.begin(),
                 [this](Index i) { return Node(numbers[i]); });
  return nodes;
}

std::vector<std::vector<ExactPart::Node>> ExactPart::cliques(const Operator &op) const {
  std::vector<std::vector<Node>> all;
  for (const Batch &batch : space.cells.batches)
    for (int lane = 0; lane < batch.count; ++lane)
      if (is_chosen[batch.cells[lane]])
        all.push_back(numbers_of(expanded(space.indices(batch) + lane, space.nodes).free));
  for (const Operator::Coupling &coupling :
       has_contacts ? op.couplings(numbers) : std::vector<Operator::Coupling>())
    all.emplace_back(coupling.numbers.begin(), coupling.numbers.end());
  return all;
}

void ExactPart::add_matrix(const Index *indices, int count, const std::vector<Pack> &matrix,
                           int lane) {
  const auto [free, terms] = expanded(indices + lane, count);
  const std::size_t n = free.size();
  std::vector<double> half(count * n), whole(n * n);
  for (int i = 0; i < count; ++i)
    for (const Expansion::Term &term : terms)
      half[i * n + term.to] += term.weight * matrix[i * count + term.from][lane];
  for (const Expansion::Term &term : terms)
    for (std::size_t j = 0; j < n; ++j)
      whole[term.to * n + j] += term.weight * half[term.from * n + j];
  for (std::size_t i = 0; i < n; ++i)
    own_diagonal[free[i]] += whole[i * n + i];
  solver->add(numbers_of(free), whole);
}

void ExactPart::add_convection(const Operator &op, double factor, Load &rest) {
  Field is_met(own_diagonal.begin(), own_diagonal.end());
  space.numbering.halo.collect(is_met.data());
  space.complete(is_met);
  const Sampler &sampler = op.face_sampler();
  const int n = space.face_nodes;
  std::vector<Pack> matrix(std::size_t(n) * n), unit(space.nodes);
  Values values, column;
  for (const Batch &batch : space.cells.boundary) {
    const Operator::Convection *h = op.convection_on(batch);
    const Index *indices = space.indices(batch);
    if (h == nullptr ||
        std::none_of(indices, indices + n * lanes, [&](Index i) { return is_met[i] != 0; }))
      continue;
    for (int j = 0; j < n; ++j) {
      unit[j] = broadcast(factor);
      sampler.values(unit.data(), values.data());
      unit[j] = Pack{};
      for (int q = 0; q < sampler.size; ++q)
        values[q] *= h->weighted[q];
      sampler.test(values.data(), column.data());
      std::copy_n(column.begin(), n, &matrix[std::size_t(j) * n]);
    }
    for (int lane = 0; lane < batch.count; ++lane)
      if (is_chosen[batch.cells[lane]])
        add_matrix(indices, n, matrix, lane);
      else
        for (int i = 0; i < n; ++i)
          rest[indices[i * lanes + lane]] += matrix[i * n + i][lane];
  }
}

void ExactPart::add_diagonal(Load rest) {
  const Numbering &numbering = space.numbering;
  add_to_masters(numbering.hanging, rest);
  if (!is_shared) // the chosen cells of the other ranks are then among the rest
    add_multiple(rest, 1, own_diagonal);
  numbering.halo.collect(rest.data());
  if (!is_shared) {
    numbering.halo.update(rest.data());
    add_multiple(rest, -1, own_diagonal);
  }
  for (Index i = 0; i < numbering.owned + (is_shared ? 0 : numbering.ghosts); ++i)
    if (rest[i] > 0 && solver->has(int(i)))
      solver->add({Node(numbers[i])}, {rest[i]});
}

void ExactPart::factorize(const Operator &op, const PerCell &masses, double stiffness_factor,
                          Load rest, const Transport *transport) {
  solver->clear(transport != nullptr ? Symmetry::general : Symmetry::symmetric);
  own_diagonal = space.no_load();
  const int n = space.nodes;
  std::vector<Pack> matrix(std::size_t(n) * n), unit(n), stored(n);
  for (const Batch &batch : space.cells.batches) {
    if (lane_sum(left_out(batch)) == batch.count)
      continue;
    const Pack factors = batch.read(masses) / batch.read(op.metrics.mass);
    const bool is_even = lane_max(factors) + lane_max(-factors) <= 1e-9 * factors[0];
    for (int j = 0; j < n; ++j) {
      Pack *column = &matrix[std::size_t(j) * n];
      unit[j] = broadcast(1);
      op.apply_to_cells(batch, {is_even ? factors[0] : 0, stiffness_factor}, unit.data(), column);
      if (!is_even)
        op.apply_to_cells(batch, {1, 0}, unit.data(), stored.data());
      for (int i = 0; i < n && !is_even; ++i)
        column[i] += factors * stored[i];
      if (transport != nullptr && transport->acts_on(batch))
        transport->add_to_cells(batch, stiffness_factor, unit.data(), column);
      unit[j] = Pack{};
    }
    for (int lane = 0; lane < batch.count; ++lane)
      if (is_chosen[batch.cells[lane]])
        add_matrix(space.indices(batch), n, matrix, lane);
  }
  add_convection(op, stiffness_factor, rest);
  for (Operator::Coupling &coupling :
       has_contacts ? op.couplings(numbers) : std::vector<Operator::Coupling>()) {
    for (double &entry : coupling.matrix)
      entry *= stiffness_factor;
    solver->add({coupling.numbers.begin(), coupling.numbers.end()}, coupling.matrix);
  }
  add_diagonal(std::move(rest));
  own_diagonal = {};
  solver->factorize();
}

} // namespace zzheat
