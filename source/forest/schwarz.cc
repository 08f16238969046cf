#include <zzheat/discrete/seams.h>
#include <zzheat/forest/auxiliary_space.h>
#include <zzheat/forest/cell_tensor.h>
#include <zzheat/forest/inner_faces.h>
#include <zzheat/forest/schwarz.h>

#include <cmath>

namespace zzheat {
namespace {

/// The rows of a cell's nodes in a uniform 1D mesh, and their eigenvectors.
struct LineModel {
  explicit LineModel(int degree)
      : mass(shape_products(degree, 0)), stiffness(shape_products(degree, 1)),
        from_corners(lagrange({0, 1}, lobatto(degree + 1).points)),
        to_corners(from_corners.transposed()), modes(assembled(mass), assembled(stiffness)) {}

  Matrix assembled(Matrix matrix) const {
    for (int i = 0; i < matrix.rows; ++i)
      matrix(i, i) *= overlap(i);
    return matrix;
  }

  /// The number of cells that share node i.
  int overlap(int i) const { return i == 0 || i == mass.rows - 1 ? 2 : 1; }

  Matrix mass, stiffness, from_corners, to_corners;
  Modes modes;
};

} // namespace

void Schwarz::build(bool is_stiff) {
  const Approximation &now = *built_from;
  const Factors factors = built_for;
  if (space.is_discontinuous) {
    auxiliary = auxiliary ? auxiliary : std::make_shared<AuxiliarySpace>(space, problem, fixed);
    return auxiliary->rebuild(now, factors);
  }
  multigrid.reset();
  exact = is_stiff && space.dim > 1 ? choose_thin_cells() : nullptr;
  const bool is_solved = exact != nullptr && exact->has_all_cells && !now.op->seams;
  if (is_solved)
    tolerated_drift = exact->drift_worth_bearing();
  if (is_stiff && !is_solved) {
    if (space.degree == 1 && exact == nullptr) {
      multigrid.emplace(now, factors, fixed);
      return;
    }
    const Approximation on_corners = on_coarse_space(now);
    multigrid.emplace(on_corners, factors, coarse->given.nodes);
  }
  compute_weights();
  if (multigrid)
    mark_ownership();
}

ExactPart *Schwarz::choose_thin_cells() {
  const double rate = square(M_PI * space.degree / 2); // of a mode halfway up the spectrum
  PerCell distortions = space.cells.zeros();
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms[batch.id];
    const Interval stiffness = range_of(&t[1], space.dim);
    batch.add((t[0] + rate * stiffness.upper) / (t[0] + rate * stiffness.lower), distortions);
  }
  return thin_cells.choose(*built_from->op, distortions, 0, built_for.mass == 0);
}

Approximation Schwarz::on_coarse_space(const Approximation &fine) {
  if (!coarse)
    coarse.emplace(problem, space, fine.time);
  Field at_corners = fine.temperature.empty() ? Field() : coarse->space.zeros();
  const int p = space.degree, n = p + 1, corners = 1 << space.dim;
  for (std::size_t cell = 0; cell < std::size_t(space.cells.count) && !at_corners.empty(); ++cell)
    for (int c = 0; c < corners; ++c)
      at_corners[coarse->space.numbering.of_cells[cell * corners + c]] =
          fine.temperature[space.numbering
                               .of_cells[cell * space.nodes +
                                         p * ((c & 1) + n * (c >> 1 & 1) + n * n * (c >> 2))]];
  return {
      coarse->op = coarse->op->at(fine.time, at_corners), fine.time, {}, fine.latent, fine.sink};
}

/// Scales each model to the true diagonal D, and shares a node among its cells as they share D:
/// w² = (model's diagonal / D) (the cell's share). So contrasts and boundaries do no harm.
void Schwarz::compute_weights() {
  const LineModel model(space.degree);
  const int n = space.degree + 1;
  std::vector<std::array<double, 4>> shapes(space.nodes); // the diagonal of each term
  std::vector<double> overlaps(space.nodes, 1);
  for (int i = 0; i < space.nodes; ++i) {
    shapes[i].fill(1);
    for (int d = 0; d < space.dim; ++d) {
      const int j = i / power(n, d) % n;
      overlaps[i] *= model.overlap(j);
      for (int t = 0; t < 4; ++t)
        shapes[i][t] *= t == d + 1 ? model.stiffness(j, j) : model.mass(j, j);
    }
  }
  weights.resize(space.cells.batches.size() * space.nodes);
  Load diagonal = space.no_load();
  Values own, whole;
  const auto find_own = [&](const Batch &batch) {
    const auto &t = terms[batch.id];
    for (int i = 0; i < space.nodes; ++i)
      own[i] =
          shapes[i][0] * t[0] + shapes[i][1] * t[1] + shapes[i][2] * t[2] + shapes[i][3] * t[3];
  };
  for (const Batch &batch : space.cells.batches) {
    find_own(batch);
    space.add(batch, own.data(), diagonal);
  }
  if (exact != nullptr) {
    Load rest = space.no_load();
    for (const Batch &batch : space.cells.batches) {
      find_own(batch);
      std::for_each_n(own.begin(), space.nodes,
                      [is_left = exact->left_out(batch)](Pack &entry) { entry *= is_left; });
      space.add(batch, own.data(), rest);
    }
    const auto &op = static_cast<const TensorOperator &>(*built_from->op);
    if (op.faces)
      op.faces->add_lumped_penalty(built_for.stiffness, rest);
    if (op.seams)
      op.seams->add_diagonal(built_for.stiffness, rest);
    exact->factorize(op, masses(), built_for.stiffness, std::move(rest));
  }
  Load shared = diagonal; // by the cells that have the node as their own
  built_from->op->add_lumped_faces(built_for.stiffness, diagonal);
  if (const auto &seams = built_from->op->seams)
    seams->add_diagonal(built_for.stiffness, diagonal);
  const HangingNodes &hanging = space.numbering.hanging;
  add_to_masters(hanging, diagonal);
  for (Load *sums : {&shared, &diagonal}) {
    space.numbering.halo.collect(sums->data());
    space.numbering.halo.update(sums->data());
  }
  for (std::size_t i = 0; i < space.size; ++i)
    diagonal[i] = std::sqrt(diagonal[i] * shared[i]);
  for (const auto *dropped : {&fixed, &hanging.nodes})
    for (const Index i : *dropped)
      diagonal[i] = HUGE_VAL;
  diagonal.back() = HUGE_VAL;
  for (const Batch &batch : space.cells.batches) {
    find_own(batch);
    Space::gather(space.indices(batch), space.nodes, diagonal.data(), whole.data());
    // The sign of a weight still counts where the exact part has the cell.
    const Pack is_left = exact != nullptr ? exact->left_out(batch) : broadcast(1);
    for (int i = 0; i < space.nodes; ++i)
      weights[std::size_t(batch.id) * space.nodes + i] = __builtin_convertvector(
          max(is_left, broadcast(1e-20)) * own[i] * std::sqrt(overlaps[i]) / whole[i], Weights);
  }
}

void Schwarz::mark_ownership() {
  std::vector<bool> taken(space.size, false);
  for (const Batch &batch : space.cells.batches)
    for (int i = 0; i < space.nodes * lanes; ++i) {
      const Index node = space.indices(batch)[i];
      if (node >= space.numbering.owned || taken[node])
        weights[std::size_t(batch.id) * space.nodes + i / lanes][i % lanes] *= -1;
      taken[node] = true;
    }
}

template <int dim, int n> void Schwarz::apply_on_cells(const Load &load, Field &field) {
  using T = CellTensor<dim, n>;
  static const LineModel model(n - 1);
  const Pack zero{};
  const auto widened = [](Weights w) { return __builtin_convertvector(w, Pack); };
  typename T::Array a, b, sizes;
  std::array<Pack, 1 << dim> corners;
  for (const Batch &batch : space.cells.batches) {
    const std::size_t first = std::size_t(batch.id) * T::size;
    prefetch_beyond(weights, first, T::size);
    space.read<dim, n>(batch, load, a.data());
    for (int i = 0; i < T::size; ++i) {
      const Pack weight = widened(weights[first + i]);
      b[i] = weight > zero ? a[i] : zero;
      a[i] *= sizes[i] = abs(weight);
    }
    if (multigrid) {
      T::template everywhere<2, n>(model.to_corners, b.data(), corners.data());
      coarse->space.add(batch, corners.data(), coarse_load);
    }
    T::in_modes(model.modes.of_load, model.modes.eigenvalues.data(), terms[batch.id], a.data(),
                b.data(), std::divides<>());
    for (int i = 0; i < T::size; ++i)
      a[i] = b[i] * sizes[i];
    space.add<dim, n>(batch, a.data(), field);
  }
  if (!multigrid)
    return;
  coarse->space.assemble(coarse_load);
  multigrid->apply(coarse_load, coarse_field);
  for (const Batch &batch : space.cells.batches) {
    const std::size_t first = std::size_t(batch.id) * T::size;
    prefetch_beyond(weights, first, T::size);
    coarse->space.read(batch, coarse_field, corners.data());
    T::template everywhere<n, 2>(model.from_corners, corners.data(), a.data());
    for (int i = 0; i < T::size; ++i)
      a[i] = widened(weights[first + i]) > zero ? a[i] : zero;
    space.add<dim, n>(batch, a.data(), field);
  }
}

void Schwarz::apply(Load &load, Field &field) {
  if (auxiliary)
    return auxiliary->apply(load, field);
  if (multigrid && space.degree == 1 && exact == nullptr)
    return multigrid->apply(load, field);
  field.clear();
  field.resize(space.size); // unlike assign, this becomes a memset
  if (multigrid)
    coarse_load.assign(coarse->space.size, 0);
  space.numbering.halo.update(load.data());
  if (exact != nullptr)
    exact->add(load, field);
  if (exact == nullptr || multigrid)
    with_shape(space.dim, space.degree,
               [&](auto dim, auto n) { apply_on_cells<dim(), n()>(load, field); });
  std::fill(load.begin() + space.numbering.owned, load.end(), 0);
  space.numbering.halo.collect(field.data());
  space.complete(field);
}

} // namespace zzheat
