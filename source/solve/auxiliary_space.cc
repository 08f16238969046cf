#include <zzheat/solve/auxiliary_space.h>

#include <zzheat/solve/inner_faces.h>
#include <zzheat/solve/projection.h>

namespace zzheat {

AuxiliarySpace::AuxiliarySpace(const Operator &op, const Problem &problem, const Mesh &mesh,
                               const std::vector<Index> &fixed)
    : op(op), fixed(fixed), continuous(mesh, op.space.degree),
      continuous_op(continuous, problem, op.time()), given(continuous, problem),
      inner(continuous_op, problem, mesh, given.nodes) {}

void AuxiliarySpace::rebuild(Factors factors) {
  if (op.state().empty())
    continuous_op.set_time(op.time());
  else
    continuous_op.linearize(op.time(), nodal_field(continuous, op.space.by_cells(op.state())));
  continuous_op.metrics.latent = op.metrics.latent;
  continuous_op.metrics.sink = op.metrics.sink;
  inner.rebuild(factors);
  compute_diagonal(factors);
}

/// Of each cell's separable model, with lumped masses.
void AuxiliarySpace::compute_diagonal(Factors factors) {
  const Space &space = op.space;
  const Metrics &metrics = op.metrics;
  const int n = space.degree + 1;
  const Matrix stiffness = shape_products(space.degree, 1);
  const std::vector<double> &weights = lobatto(n).weights;
  Vector diagonal = space.zeros();
  for (int i = 0; i < space.nodes; ++i)
    for (int cell = 0; cell < space.cells.count; ++cell) {
      double share = 1, sum = factors.mass * metrics.mass[cell];
      if (!metrics.sink.empty())
        sum += factors.mass * metrics.latent[cell] + factors.stiffness * metrics.sink[cell];
      for (int d = 0, rest = i; d < space.dim; ++d, rest /= n) {
        share *= weights[rest % n];
        sum += factors.stiffness * metrics.stiffness[d][cell] * stiffness(rest % n, rest % n) /
               weights[rest % n];
      }
      diagonal[space.numbering.of_cells[std::size_t(cell) * space.nodes + i]] = share * sum;
    }
  op.add_lumped_convection(factors.stiffness, diagonal);
  op.faces->add_lumped_penalty(factors.stiffness, diagonal);

  inverse_diagonal = space.zeros();
  for (Index i = 0; i < space.numbering.owned; ++i)
    inverse_diagonal[i] = 1 / diagonal[i];
  for (const Index i : fixed)
    inverse_diagonal[i] = 0;
}

void AuxiliarySpace::apply(const Vector &load, Vector &field) {
  const std::vector<Index> &own = op.space.numbering.of_cells,
                           &shared = continuous.numbering.of_cells;
  Vector restricted = continuous.zeros(), correction;
  for (std::size_t i = 0; i < own.size(); ++i)
    restricted[shared[i]] += load[own[i]];
  continuous.assemble(restricted);
  inner.apply(restricted, correction);

  field.assign(op.space.size, 0);
  for (std::size_t i = 0; i < own.size(); ++i)
    field[own[i]] = correction[shared[i]] + inverse_diagonal[own[i]] * load[own[i]];
}

} // namespace zzheat
