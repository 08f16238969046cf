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
  PerCell masses = space.cells.zeros();
  for (const Batch &batch : space.cells.batches)
    batch.add(terms[batch.id][0], masses);
  exact.reset();
  weights.clear();
  if (!is_stiff || space.degree > 1) {
    const std::array<Load, 2> diagonals = start_weights(op);
    const std::vector<bool> is_exact = solve_some_exactly(op, masses, diagonals[1]);
    finish_weights(diagonals, is_exact);
    if (space.comm.size() == 1 && !op.seams &&
        std::count(is_exact.begin(), is_exact.end(), false) == 0) {
      weights.clear();
      is_stiff = false;
    }
  }
  if (is_stiff)
    (coarse ? *coarse : coarse.emplace(space, fixed)).build(op, masses, built_for.stiffness);
  else
    coarse.reset();
}

/// No regular model fits a sliver or a thin layer. The most distorted cells are taken, as many as
/// cost no more than some iterations.
std::vector<bool> SimplexSchwarz::solve_some_exactly(const SimplexOperator &op,
                                                     const PerCell &masses, const Load &diagonal) {
  PerCell distortions = space.cells.zeros();
  const double rate = table_for<RegularModel>(space.element).eigenvalues[space.nodes / 2];
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms[batch.id];
    batch.add((t[0] + rate * t[1]) / (t[0] + rate * t[space.dim]), distortions);
  }
  constexpr double least_distortion = 40, effort = 100;
  const double operations = effort * square<double>(space.nodes) * (space.cells.count + 1000);
  std::vector<bool> is_chosen(space.cells.count);
  for (double threshold = least_distortion;; threshold *= 2) {
    std::transform(distortions.begin(), distortions.end(), is_chosen.begin(),
                   [&](double d) { return d > threshold; });
    const auto count = std::count(is_chosen.begin(), is_chosen.end(), true);
    if (count == 0 || (exact = ExactPart::create(op, masses, built_for.stiffness, diagonal,
                                                 is_chosen, operations)))
      return is_chosen;
  }
}

/// Scales each model to the true diagonal D, and shares a node among its cells as they share D:
/// w² = (model's diagonal / D) (the cell's share). So contrasts and boundaries do no harm.
std::array<Load, 2> SimplexSchwarz::start_weights(const SimplexOperator &op) {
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

void SimplexSchwarz::finish_weights(const std::array<Load, 2> &diagonals,
                                    const std::vector<bool> &is_exact) {
  Field inverses = space.zeros();
  for (std::size_t i = 0; i + 1 < space.size; ++i)
    inverses[i] = 1 / (std::sqrt(diagonals[0][i]) * std::sqrt(diagonals[1][i]));
  Values whole;
  for (const Batch &batch : space.cells.batches) {
    space.read(batch, inverses, whole.data());
    Pack unit = terms[batch.id][0] + mean_stiffness(terms[batch.id], space.dim);
    for (int lane = 0; lane < lanes; ++lane)
      unit[lane] *= is_exact[batch.cells[lane]] ? 0 : 1;
    for (int i = 0; i < space.nodes; ++i)
      weights[std::size_t(batch.id) * space.nodes + i] *=
          __builtin_convertvector(unit * whole[i], Weights);
  }
}

void SimplexSchwarz::add_models(const Load &load, Field &field) const {
  const RegularModel &model = table_for<RegularModel>(space.element);
  const int nodes = space.nodes;

  Values a, b, sizes;
  for (std::size_t batch = 0; batch < terms.size(); ++batch) {
    space.look_ahead(batch, load, field);
    prefetch_beyond(weights, batch * nodes, nodes);
    prefetch_beyond(terms, batch, 1);
    const Weights *own = &weights[batch * nodes];
    const Pack mass = terms[batch][0], stiffness = mean_stiffness(terms[batch], space.dim);
    Space::gather(space.indices_of(batch), nodes, load.data(), a.data());
    for (int i = 0; i < nodes; ++i)
      a[i] *= sizes[i] = __builtin_convertvector(own[i], Pack);
    model.to_modes.apply(a.data(), b.data());
    for (int i = 0; i < nodes; ++i)
      b[i] /= (mass + stiffness * model.eigenvalues[i]);
    model.from_modes.apply(b.data(), a.data());
    for (int i = 0; i < nodes; ++i)
      a[i] *= sizes[i];
    Space::scatter_add(space.indices_of(batch), nodes, a.data(), field.data());
  }
}

void SimplexSchwarz::apply(Load &load, Field &field) {
  field.clear();
  field.resize(space.size); // unlike assign, this becomes a memset
  space.numbering.halo.update(load.data());
  if (!weights.empty())
    add_models(load, field);
  if (exact)
    exact->add(load, field);
  std::fill(load.begin() + space.numbering.owned, load.end(), 0);
  space.numbering.halo.collect(field.data());
  if (coarse)
    coarse->add(load, field);
  space.complete(field);
}

} // namespace zzheat
