#include <zzheat/discrete/seams.h>
#include <zzheat/simplex/simplex_schwarz.h>

#include <cmath>

namespace zzheat {
namespace {

/// The matrices of a regular simplex with edges of length 1, each entry times the root of the
/// number of cells that usually share its nodes, which takes fewer iterations than that number
/// itself.
struct RegularModel {
  explicit RegularModel(const SimplexElement &e) : mass(e.mass), stiffness(e.nodes, e.nodes) {
    for (int a = 0; a < e.dim; ++a)
      for (int b = 0; b < e.dim; ++b) {
        const Matrix product = weighted(e.slopes[a].transposed(), e.gauss) * e.slopes[b];
        for (std::size_t i = 0; i < product.entries.size(); ++i)
          stiffness.entries[i] += 2 * (int(a == b) - 1.0 / (e.dim + 1)) * product.entries[i];
      }
    for (int i = 0; i < e.nodes; ++i)
      for (int j = 0; j < e.nodes; ++j) {
        int outside = 0; // the vertices that neither node lies toward
        for (int k = 0; k <= e.dim; ++k)
          outside += int(e.lattice.steps[i][k] + e.lattice.steps[j][k] == 0);
        const double cells = std::array{1.0, 2.0, e.dim == 2 ? 6.0 : 5.0, 22.0}[outside];
        mass(i, j) *= std::sqrt(cells);
        stiffness(i, j) *= std::sqrt(cells);
      }
    const Eigenpairs pairs = eigenpairs(stiffness, mass);
    eigenvalues = pairs.values;
    to_modes = DenseMap(pairs.vectors);
    from_modes = DenseMap(pairs.vectors.transposed());
  }

  Matrix mass, stiffness;
  std::vector<double> eigenvalues;
  DenseMap to_modes, from_modes;
};

Pack mean_stiffness(const std::array<Pack, 4> &terms, int dim) {
  return (terms[1] + terms[2] + terms[3]) / dim;
}

} // namespace

void SimplexSchwarz::build(bool is_stiff) {
  const auto &op = static_cast<const SimplexOperator &>(*built_from->op);
  exact = nullptr;
  weights.clear();
  if (is_stiff)
    choose_thin_cells(op);
  const bool is_solved = exact != nullptr && exact->has_all_cells;
  has_contacts = exact != nullptr && exact->has_contacts;
  if (is_solved)
    tolerated_drift = exact->drift_worth_bearing();
  Load rest = exact != nullptr ? space.no_load() : Load();
  if (!is_solved && (!is_stiff || space.degree > 1))
    finish_weights(start_weights(op, rest));
  if (exact != nullptr)
    factorize(op, std::move(rest));
  if (is_stiff && (is_solved ? op.seams != nullptr : space.degree == 1 || reaches_far()))
    (coarse ? *coarse : coarse.emplace(space, fixed)).build(op, masses(), built_for.stiffness);
  else
    coarse.reset();
}

// The root of the mean square heeds a small region of fine cells too.
bool SimplexSchwarz::reaches_far() const {
  double sum = 0;
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms[batch.id];
    sum += lane_sum(square(mean_stiffness(t, space.dim) / t[0]) *
                        (exact != nullptr ? exact->left_out(batch) : broadcast(1)),
                    batch.count);
  }
  return !(space.comm.sum(sum) < space.cells.global_count);
}

void SimplexSchwarz::choose_thin_cells(const SimplexOperator &op) {
  PerCell distortions = space.cells.zeros();
  const double rate = table_for<RegularModel>(space.element).eigenvalues[space.nodes / 2];
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms[batch.id];
    batch.add((t[0] + rate * t[1]) / (t[0] + rate * t[space.dim]), distortions);
  }
  // No simplex is quite like the model, and in 2D a factor is hardly larger than its matrix.
  constexpr double unlike_the_model = 40;
  exact = thin_cells.choose(op, distortions, space.dim == 2 ? unlike_the_model : 0,
                            built_for.mass == 0);
  if (exact != nullptr && !exact->has_all_cells && space.degree == 1) // the multigrid has them
    exact = nullptr;
}

void SimplexSchwarz::factorize(const SimplexOperator &op, Load rest) {
  if (op.contacts && !exact->has_contacts)
    op.contacts->add_diagonal(built_for.stiffness, rest);
  if (op.seams)
    op.seams->add_diagonal(built_for.stiffness, rest);
  exact->factorize(op, masses(), built_for.stiffness, std::move(rest));
}

/// Scales each model to the true diagonal D, and shares a node among its cells as they share D:
/// w² = (model's diagonal / D) (the cell's share). So contrasts and boundaries do no harm.
std::array<Load, 2> SimplexSchwarz::start_weights(const SimplexOperator &op, Load &rest) {
  const RegularModel &model = table_for<RegularModel>(space.element);
  const int nodes = space.nodes;
  weights.resize(space.cells.batches.size() * nodes);
  Load shared = space.no_load();
  Values own;
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms[batch.id];
    op.kernel_of(batch).diagonal(op.coefficients_of(batch), t[0] / batch.read(op.metrics.mass),
                                 built_for.stiffness, own.data());
    space.add(batch, own.data(), shared);
    const Pack stiffness = mean_stiffness(t, space.dim),
               unit = t[0] + stiffness; // it keeps the weights within single precision
    for (int i = 0; i < nodes; ++i)
      weights[std::size_t(batch.id) * nodes + i] = __builtin_convertvector(
          sqrt(own[i] / unit * (t[0] * model.mass(i, i) + stiffness * model.stiffness(i, i)) /
               unit),
          Weights);
    if (exact != nullptr) {
      std::for_each_n(own.begin(), nodes,
                      [is_left = exact->left_out(batch)](Pack &entry) { entry *= is_left; });
      space.add(batch, own.data(), rest);
    }
  }
  Load diagonal = shared;
  for (const Batch &batch : space.cells.boundary)
    if (const Operator::Convection *h = op.convection_on(batch)) {
      space.element.face().mass_diagonal(built_for.stiffness, h->weighted.data(), own.data());
      space.add(batch, own.data(), diagonal);
    }
  if (op.contacts)
    op.contacts->add_diagonal(built_for.stiffness, diagonal);
  if (op.seams)
    op.seams->add_diagonal(built_for.stiffness, diagonal);
  for (Load *sums : {&shared, &diagonal}) {
    space.numbering.halo.collect(sums->data());
    space.numbering.halo.update(sums->data());
  }
  for (const Index i : fixed)
    diagonal[i] = HUGE_VAL;
  return {std::move(shared), std::move(diagonal)};
}

void SimplexSchwarz::finish_weights(const std::array<Load, 2> &diagonals) {
  Field inverses = space.zeros();
  for (std::size_t i = 0; i + 1 < space.size; ++i)
    inverses[i] = 1 / (std::sqrt(diagonals[0][i]) * std::sqrt(diagonals[1][i]));
  Values whole;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, inverses, whole.data());
    const Pack unit = (terms[batch.id][0] + mean_stiffness(terms[batch.id], space.dim)) *
                      (exact != nullptr ? exact->left_out(batch) : broadcast(1));
    for (int i = 0; i < space.nodes; ++i)
      weights[std::size_t(batch.id) * space.nodes + i] *=
          __builtin_convertvector(unit * whole[i], Weights);
  }
}

void SimplexSchwarz::add_models(const Load &load, Field &field) const {
  const RegularModel &model = table_for<RegularModel>(space.element);
  const int nodes = space.nodes;

  Values a, b, sizes, inverses;
  for (std::size_t batch = 0; batch < terms.size(); ++batch) {
    space.look_ahead(batch, load, field);
    prefetch_beyond(weights, batch * nodes, nodes);
    prefetch_beyond(terms, batch, 1);
    const Weights *own = &weights[batch * nodes];
    const Pack mass = terms[batch][0], stiffness = mean_stiffness(terms[batch], space.dim);
    const Index *indices = space.indices_of(batch);
    for (int i = 0; i < nodes; ++i) { // the slow division overlaps with the gathering
      inverses[i] = 1 / (mass + stiffness * model.eigenvalues[i]);
      Space::gather(indices + i * lanes, 1, load.data(), &a[i]);
      a[i] *= sizes[i] = __builtin_convertvector(own[i], Pack);
    }
    model.to_modes.apply(a.data(), b.data());
    for (int i = 0; i < nodes; ++i)
      b[i] *= inverses[i];
    model.from_modes.apply(b.data(), a.data());
    for (int i = 0; i < nodes; ++i)
      a[i] *= sizes[i];
    Space::scatter_add(indices, nodes, a.data(), field.data());
  }
}

void SimplexSchwarz::apply(Load &load, Field &field) {
  field.clear();
  field.resize(space.size); // unlike assign, this becomes a memset
  space.numbering.halo.update(load.data());
  if (!weights.empty())
    add_models(load, field);
  if (exact != nullptr)
    exact->add(load, field);
  std::fill(load.begin() + space.numbering.owned, load.end(), 0);
  space.numbering.halo.collect(field.data());
  if (coarse)
    coarse->add(load, field);
  space.complete(field);
}

} // namespace zzheat
