#include <zzheat/simplex/simplex_schwarz.h>

#include <cmath>
#include <cstdlib>

namespace zzheat {
namespace {

double knob(const char *name, double fallback) {
  const char *v = std::getenv(name);
  return v ? std::atof(v) : fallback;
}

/// The matrices of a regular simplex with edges of length 1, each entry times the number of cells
/// that usually share its nodes.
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
        mass(i, j) *= std::pow(cells, knob("OM", 1));
        stiffness(i, j) *= std::pow(cells, knob("OS", 1));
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
  if (is_stiff) {
    PerCell masses = space.cells.zeros();
    for (const Batch &batch : space.cells.batches)
      batch.add(terms[batch.id][0], masses);
    (coarse ? *coarse : coarse.emplace(space, fixed)).build(op, masses, built_for.stiffness);
  } else {
    coarse.reset();
  }
  if (!coarse || space.degree > 1)
    compute_weights(op);
}

/// Scales each model to the true diagonal D, and shares a node among its cells as they share D:
/// w² = (model's diagonal / D) (the cell's share). So contrasts and boundaries do no harm.
void SimplexSchwarz::compute_weights(const SimplexOperator &op) {
  const RegularModel &model = table_for<RegularModel>(space.element);
  const int nodes = space.nodes;
  weights.resize(space.cells.batches.size() * nodes);
  Load shared = space.no_load();
  Values own, whole;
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
  const SimplexElement &face = space.element.face();
  for (const Batch &batch : space.cells.boundary)
    if (const Operator::Convection *h = op.convection_on(batch)) {
      for (int i = 0; i < face.nodes; ++i) {
        own[i] = Pack{};
        for (int q = 0; q < face.gauss.size(); ++q)
          own[i] += built_for.stiffness * square(face.values(q, i)) * h->weighted[q];
      }
      space.add(batch, own.data(), diagonal);
    }
  for (Load *sums : {&shared, &diagonal}) {
    space.numbering.halo.collect(sums->data());
    space.numbering.halo.update(sums->data());
  }
  inverse_diagonal = space.zeros();
  for (std::size_t i = 0; i < space.size; ++i) {
    inverse_diagonal[i] = 1 / diagonal[i];
    diagonal[i] = 1 / (std::sqrt(diagonal[i]) * std::sqrt(shared[i]));
  }
  for (const Index i : fixed)
    diagonal[i] = inverse_diagonal[i] = 0;
  diagonal.back() = inverse_diagonal.back() = 0;
  for (const Batch &batch : space.cells.batches) {
    Space::gather(space.indices(batch), nodes, diagonal.data(), whole.data());
    const Pack unit = terms[batch.id][0] + mean_stiffness(terms[batch.id], space.dim);
    for (int i = 0; i < nodes; ++i)
      weights[std::size_t(batch.id) * nodes + i] *=
          __builtin_convertvector(unit * whole[i], Weights);
  }
}

void SimplexSchwarz::apply(Load &load, Field &field) {
  field.clear();
  field.resize(space.size); // unlike assign, this becomes a memset
  static const double jacobi = knob("JACOBI", 0), omega = knob("OMEGA", 1);
  if (jacobi > 0 && (!coarse || space.degree > 1)) {
    for (Index i = 0; i < space.numbering.owned; ++i)
      field[i] = omega * inverse_diagonal[i] * load[i];
  } else if (!coarse || space.degree > 1) {
    const RegularModel &model = table_for<RegularModel>(space.element);
    const int nodes = space.nodes;
    space.numbering.halo.update(load.data());
    Values a, b, sizes;
    for (const Batch &batch : space.cells.batches) {
      const Weights *own = &weights[std::size_t(batch.id) * nodes];
      const Pack mass = terms[batch.id][0], stiffness = mean_stiffness(terms[batch.id], space.dim);
      Space::gather(space.indices(batch), nodes, load.data(), a.data());
      for (int i = 0; i < nodes; ++i)
        a[i] *= sizes[i] = __builtin_convertvector(own[i], Pack);
      model.to_modes.apply(a.data(), b.data());
      for (int i = 0; i < nodes; ++i)
        b[i] *= omega / (mass + stiffness * model.eigenvalues[i]);
      model.from_modes.apply(b.data(), a.data());
      for (int i = 0; i < nodes; ++i)
        a[i] *= sizes[i];
      Space::scatter_add(space.indices(batch), nodes, a.data(), field.data());
    }
    std::fill(load.begin() + space.numbering.owned, load.end(), 0);
    space.numbering.halo.collect(field.data());
  }
  if (coarse)
    coarse->add(load, field);
  space.complete(field);
}

} // namespace zzheat
