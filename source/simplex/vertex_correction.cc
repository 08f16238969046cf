#include <zzheat/discrete/matrix_rows.h>
#include <zzheat/discrete/seams.h>
#include <zzheat/simplex/vertex_correction.h>

#include <numeric>
#include <utility>

namespace zzheat {

namespace {

/// With further entries, by their rows' global numbers.
SparseTerms merged(const SparseTerms &terms, std::map<int, std::map<int, double>> further) {
  SparseTerms result{terms.first_row, terms.own_rows, terms.rows, {0}, {}, {}};
  for (std::size_t r = 0; r < terms.rows.size(); ++r) {
    std::map<int, double> row = std::move(further[terms.rows[r]]);
    for (int i = terms.starts[r]; i < terms.starts[r + 1]; ++i)
      row[terms.columns[i]] += terms.values[i];
    for (const auto &[column, value] : row) {
      result.columns.push_back(column);
      result.values.push_back(value);
    }
    result.starts.push_back(int(result.columns.size()));
  }
  return result;
}

} // namespace

VertexCorrection::VertexCorrection(const SimplexSpace &space, const std::vector<Index> &fixed)
    : space(space), linear(space.mesh, 1, space.continuity), numbers(linear.zeros()) {
  const int corners = space.dim + 1;
  std::vector<bool> is_fixed(space.size), is_met(space.size);
  for (const Index node : fixed)
    is_fixed[node] = true;
  const auto add = [](auto &list, Index node, const SimplexLattice::Steps &steps,
                      const std::array<Index, 4> &vertices) {
    typename std::decay_t<decltype(list)>::value_type entry{node, {}, {}};
    if (4 - std::count(steps.begin(), steps.end(), 0) != int(entry.steps.size()))
      return;
    for (int k = 0, next = 0; k < 4; ++k)
      if (steps[k] > 0) {
        entry.vertices[next] = vertices[k];
        entry.steps[next++] = steps[k];
      }
    list.push_back(entry);
  };
  for (std::size_t cell = 0; cell < std::size_t(space.cells.count); ++cell) {
    const Index *own = &space.numbering.of_cells[cell * space.nodes];
    std::array<Index, 4> vertices{};
    std::copy_n(&linear.numbering.of_cells[cell * corners], corners, vertices.begin());
    for (int k = 0; k < corners; ++k)
      numbers[vertices[k]] =
          is_fixed[own[k == 0 ? 0 : polynomial_count(k, space.degree) - 1]] ? -1 : 0;
    for (int i = 0; i < space.nodes; ++i)
      if (own[i] < space.numbering.owned && !is_fixed[own[i]] && !is_met[own[i]]) {
        is_met[own[i]] = true;
        std::apply(
            [&](auto &...lists) {
              (add(lists, own[i], space.element.lattice.steps[i], vertices), ...);
            },
            nodes);
      }
  }
  std::apply([](auto &...lists) { (lists.shrink_to_fit(), ...); }, nodes);
  for (Index v = 0; v < linear.numbering.owned; ++v)
    if (numbers[v] == 0)
      unknowns.push_back(v);
  const double first = space.comm.sum_before(double(unknowns.size()));
  for (std::size_t i = 0; i < unknowns.size(); ++i)
    numbers[unknowns[i]] = first + double(i);
  linear.numbering.halo.update(numbers.data());
}

template <typename Visit> void VertexCorrection::for_each_node(Visit visit) const {
  std::apply([&](const auto &...lists) { (std::for_each(lists.begin(), lists.end(), visit), ...); },
             nodes);
}

void VertexCorrection::restrict_to_vertices(const Load &load) {
  coarse_load.assign(linear.size, 0);
  for_each_node([&, step = 1.0 / space.degree](const auto &node) {
    const double share = step * load[node.index];
    for (std::size_t k = 0; k < node.steps.size(); ++k)
      coarse_load[node.vertices[k]] += node.steps[k] * share;
  });
  linear.assemble(coarse_load);
}

// The matrix has an entry for each vertex, and two for each edge.
SparseTerms VertexCorrection::assemble(const SimplexOperator &op, const PerCell &masses,
                                       double stiffness_factor) {
  const int dim = space.dim;
  Load lumped = space.no_load();
  op.add_lumped_faces(stiffness_factor, lumped);
  space.assemble(lumped);
  restrict_to_vertices(lumped);
  Load diagonal = coarse_load;
  for (double &entry : diagonal)
    entry = std::max(entry, 0.0);

  const Entities &edges = space.mesh.topology.entities[1];
  std::vector<double> couplings(edges.count);
  std::vector<std::array<Index, 2>> ends(edges.count);
  for (const Batch &batch : space.cells.batches) {
    const Index *vertices = linear.indices(batch);
    const Pack mass = batch.read(masses) / double((dim + 1) * (dim + 2));
    for (int j = 0; j <= dim; ++j)
      for (int i = 0; i <= j; ++i) {
        const Pack entry =
            stiffness_factor * op.between_vertices(batch, i, j) + (i == j ? 2 * mass : mass);
        for (int lane = 0; lane < batch.count; ++lane)
          if (i == j) {
            diagonal[vertices[i * lanes + lane]] +=
                (1 + 1e-13) * entry[lane]; // definite, however weakly it is anchored
          } else {
            const Index edge = edges.of(batch.cells[lane], edge_between(i, j));
            couplings[edge] += entry[lane];
            ends[edge] = {vertices[i * lanes + lane], vertices[j * lanes + lane]};
          }
      }
  }

  SparseTerms terms;
  terms.own_rows = checked_rows(space.comm, unknowns.size());
  terms.first_row = int(space.comm.sum_before(terms.own_rows));
  std::vector<int> next(linear.size, 1);
  const auto is_free = [&](const std::array<Index, 2> &pair) {
    return numbers[pair[0]] >= 0 && numbers[pair[1]] >= 0;
  };
  for (const auto &pair : ends)
    for (const Index v : pair)
      next[v] += is_free(pair) ? 1 : 0;
  for (Index v = 0; v + 1 < linear.size; ++v)
    if (numbers[v] >= 0) {
      terms.rows.push_back(int(numbers[v]));
      terms.starts.push_back(terms.starts.back() + std::exchange(next[v], terms.starts.back()));
    }
  terms.columns.resize(terms.starts.back());
  terms.values.resize(terms.starts.back());
  const auto put = [&](Index row, Index column, double value) {
    terms.columns[next[row]] = int(numbers[column]);
    terms.values[next[row]++] = value;
  };
  for (Index v = 0; v + 1 < linear.size; ++v)
    if (numbers[v] >= 0)
      put(v, v, diagonal[v]);
  for (Index e = 0; e < edges.count; ++e)
    if (const auto [a, b] = ends[e]; is_free(ends[e])) {
      put(a, b, couplings[e]);
      put(b, a, couplings[e]);
    }
  if (!op.seams)
    return terms;
  std::map<int, std::map<int, double>> across;
  for (const auto &[row, column, value] : op.seams->among_vertices(linear, numbers))
    across[int(numbers[row])][column] += stiffness_factor * value;
  return merged(terms, std::move(across));
}

void VertexCorrection::build(const SimplexOperator &op, const PerCell &masses,
                             double stiffness_factor) {
  solver.reset();
  const SparseTerms terms = assemble(op, masses, stiffness_factor);
  const double rows = space.comm.sum(terms.own_rows);
  if (rows == 0)
    return;
  // Beyond this, multigrid is set up sooner, and its cycle is faster.
  constexpr double operations_per_row = 8000;
  if (rows < (space.dim == 2 && space.comm.size() == 1 ? 1e5 : 1e4))
    solver = factorized_by_all(space.comm, terms, operations_per_row * rows);
  if (!solver)
    solver = algebraic_multigrid(space.comm, terms);
}

void VertexCorrection::add(const Load &load, Field &field) {
  if (!solver)
    return;
  restrict_to_vertices(load);
  std::vector<double> values(unknowns.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = coarse_load[unknowns[i]];
  solver->solve(values);
  coarse_field.assign(linear.size, 0);
  for (std::size_t i = 0; i < values.size(); ++i)
    coarse_field[unknowns[i]] = values[i];
  linear.complete(coarse_field);
  for_each_node([&, step = 1.0 / space.degree](const auto &node) {
    double sum = 0;
    for (std::size_t k = 0; k < node.steps.size(); ++k)
      sum += node.steps[k] * coarse_field[node.vertices[k]];
    field[node.index] += step * sum;
  });
}

} // namespace zzheat
