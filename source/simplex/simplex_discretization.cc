#include <zzheat/discrete/cell_store.h>
#include <zzheat/discrete/evaluation.h>
#include <zzheat/discrete/kinds.h>
#include <zzheat/problem/probe_places.h>
#include <zzheat/simplex/flux_recovery.h>
#include <zzheat/simplex/simplex_discretization.h>
#include <zzheat/simplex/simplex_schwarz.h>

namespace zzheat {

Discretization::Ptr create_simplices(const Problem &problem, int degree, int refinements) {
  return std::make_unique<SimplexDiscretization>(
      problem, SimplexMesh::uniform(problem, refinements), degree);
}

Discretization::Ptr restore_simplices(const Problem &problem, int degree, Snapshot &snapshot) {
  return std::make_unique<SimplexDiscretization>(
      problem, SimplexMesh::of(problem, read_addresses(snapshot)), degree);
}

SimplexDiscretization::SimplexDiscretization(const Problem &problem, SimplexMesh::Ptr its_mesh,
                                             int degree, Continuity continuity)
    : SimplicesWithSpace(std::move(its_mesh), degree, continuity),
      Discretization(problem, simplex_space), on_cells(problem.extent, element, Place::cells),
      on_faces(problem.extent, element, Place::faces), front_cuts(element),
      given(space, problem, SimplexDiscretization::sampler(Points::nodes)),
      spreading(element.face().values * element.face().inverse_mass *
                diagonal(element.face().lumped)) {}

Sampler &SimplexDiscretization::sampler(Points points, Place place) const {
  if (points == Points::gauss)
    return (place == Place::cells ? on_cells : on_faces).sampler;
  return samplers.try_emplace({points, place}, element.table(points, place)).first->second;
}

void SimplexDiscretization::for_each_part(const std::function<void(Sampler &, int)> &task) const {
  const int generations = space.dim == 2 ? 8 : 6;
  for (std::uint64_t part = 0; part < 1U << generations; ++part) {
    const SimplexCorners corners =
        corners_of({part << (bisections.depth - generations), 0, generations}, space.dim);
    SimplexRule rule = element.gauss;
    for (Weights &at : rule.points)
      at = within(corners, at);
    const ShapeTable table(element.lattice, std::move(rule), Place::cells);
    SimplexSampler in_part(table);
    task(in_part, 1 << generations);
  }
}

Operator::Ptr SimplexDiscretization::make_operator(double time) const {
  return std::make_shared<SimplexOperator>(simplex_space, problem, time);
}

std::unique_ptr<Preconditioner>
SimplexDiscretization::make_preconditioner(std::vector<Index> fixed) const {
  return std::make_unique<SimplexSchwarz>(simplex_space, std::move(fixed));
}

Recovered SimplexDiscretization::recover(const Operator &op, const Field &field,
                                         const std::vector<FaceEvidence> &boundary) const {
  return recover_flux(static_cast<const SimplexOperator &>(op), field, boundary);
}

Discretization::Ptr SimplexDiscretization::with_degree(int degree) const {
  return std::make_unique<SimplexDiscretization>(problem, mesh, degree);
}

Discretization::Ptr SimplexDiscretization::glued() const {
  return std::make_unique<SimplexDiscretization>(problem, mesh, space.degree, Continuity());
}

Field SimplexDiscretization::raise(const Discretization &from, const Field &field) const {
  assert(&from.cells == &cells);
  return values_at_nodes(
      from.space, field,
      DenseMap(SimplexLattice::of(space.dim, from.space.degree).shapes(element.lattice.nodes)),
      space);
}

Load SimplexDiscretization::lower(const Discretization &to, const Load &load) const {
  return moments_at_nodes(space, load,
                          DenseMap(SimplexLattice::of(space.dim, to.space.degree)
                                       .shapes(element.lattice.nodes)
                                       .transposed()),
                          to.space);
}

PointWeights SimplexDiscretization::locate(const Point &point) const {
  const Nearest found = nearest_cell(
      cells, point, 2 * probe_slack * problem.extent.diameter, [&](const Batch &batch, int lane) {
        return nearest_in(map_of(batch, lane, space.dim), point, batch.cells[lane]);
      });
  if (comm.rank_of_max(-found.distance) != comm.rank())
    return {};
  return weights_in(space, found.cell,
                    element.lattice.shapes({collapsed(found.reference, space.dim)}).entries);
}

CellStore SimplexDiscretization::serialize(Snapshot &snapshot) const {
  return serialize_cells(snapshot, space, mesh->addresses);
}

} // namespace zzheat
