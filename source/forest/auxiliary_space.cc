#include <zzheat/discrete/seams.h>
#include <zzheat/forest/auxiliary_space.h>

namespace zzheat {

AuxiliarySpace::AuxiliarySpace(const TensorSpace &space, const Problem &problem,
                               const std::vector<Index> &fixed)
    : space(space), problem(problem), fixed(fixed), continuous(space.mesh, space.degree),
      inner(continuous, problem, given_temperatures(continuous, problem).nodes) {}

void AuxiliarySpace::rebuild(const Approximation &from, Factors factors) {
  if (!continuous_op)
    continuous_op = std::make_shared<TensorOperator>(continuous, problem, from.time);
  const auto same = std::make_shared<Approximation>(from);
  if (!from.temperature.empty())
    same->temperature = continuous.from_cells(space.by_cells(from.temperature));
  same->op = continuous_op = continuous_op->at(from.time, same->temperature);
  inner.rebuild(same, factors);
  compute_diagonal(from, factors);
}

/// Of each cell's separable model, with lumped masses.
void AuxiliarySpace::compute_diagonal(const Approximation &from, Factors factors) {
  const Operator &op = *from.op;
  const Metrics &metrics = op.metrics;
  const int n = space.degree + 1;
  const Matrix stiffness = shape_products(space.degree, 1);
  const std::vector<double> &weights = lobatto(n).weights;
  Load diagonal = space.no_load();
  for (int i = 0; i < space.nodes; ++i)
    for (int cell = 0; cell < space.cells.count; ++cell) {
      double share = 1, sum = factors.mass * metrics.mass[cell];
      if (!from.sink.empty())
        sum += factors.mass * from.latent[cell] + factors.stiffness * from.sink[cell];
      for (int d = 0, rest = i; d < space.dim; ++d, rest /= n) {
        share *= weights[rest % n];
        sum += factors.stiffness * metrics.stiffness[d][cell] * stiffness(rest % n, rest % n) /
               weights[rest % n];
      }
      diagonal[space.numbering.of_cells[std::size_t(cell) * space.nodes + i]] = share * sum;
    }
  op.add_lumped_faces(factors.stiffness, diagonal);
  if (op.seams)
    op.seams->add_diagonal(factors.stiffness, diagonal);

  inverse_diagonal.assign(space.size, 0);
  for (Index i = 0; i < space.numbering.owned; ++i)
    inverse_diagonal[i] = 1 / diagonal[i];
  for (const Index i : fixed)
    inverse_diagonal[i] = 0;
}

void AuxiliarySpace::apply(const Load &load, Field &field) {
  const std::vector<Index> &own = space.numbering.of_cells, &shared = continuous.numbering.of_cells;
  Load restricted = continuous.no_load();
  Field correction;
  for (std::size_t i = 0; i < own.size(); ++i)
    restricted[shared[i]] += load[own[i]];
  continuous.assemble(restricted);
  inner.apply(restricted, correction);

  field.assign(space.size, 0);
  for (std::size_t i = 0; i < own.size(); ++i)
    field[own[i]] = correction[shared[i]] + inverse_diagonal[own[i]] * load[own[i]];
}

} // namespace zzheat
