#include <zzheat/adapt/mesh_change.h>
#include <zzheat/base/parallel.h>
#include <zzheat/estimate/coarsening_loss.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/solve/projection.h>

#include <cmath>

namespace zzheat {
namespace {

/// Measures and sets the heat of fields on one mesh.
class HeatGauge {
public:
  explicit HeatGauge(const Operator &op)
      : space(op.space), ones(space.constant(1)), capacities(op.apply({1, 0}, ones)) {}

  double heat(Vector field, double reference) const {
    add_multiple(field, -reference, ones);
    return space.dot(field, capacities);
  }

  /// A varying capacity or a distorted cell makes the projection miss the heat by a little.
  void restore(Vector &field, double reference, double wanted) const {
    add_multiple(field, (wanted - heat(field, reference)) / space.sum(capacities), ones);
  }

private:
  const Space &space;
  Vector ones, capacities;
};

/// What is orthogonal to a cell's polynomials has a dual norm of at most h/(πp) times its L² norm.
double dual_bound(const Discretization &d, const PerCell &squares, int cell, double growth) {
  return squares[cell] * d.op.metrics.diffusion_time(cell, d.space.dim) *
         square(growth / (M_PI * d.space.degree));
}

} // namespace

TransferLoss change_mesh(Mesh &mesh, const std::vector<int> &targets,
                         std::unique_ptr<Discretization> &d, const Luggage &luggage) {
  auto &levels = luggage.levels.levels;
  const bool interpolates = luggage.transfer == Transfer::interpolation;
  std::vector<Cargo> cargo;
  std::vector<std::array<double, 2>> heats; // each with its reference
  {
    const HeatGauge gauge(d->op);
    const auto pack = [&](const Vector &field, Transfer kind, double reference) {
      cargo.push_back({d->space.by_cells(field), kind});
      heats.push_back({gauge.heat(field, reference), reference});
    };
    for (const Level &level : levels)
      pack(*level.field, luggage.transfer, luggage.reference);
    if (interpolates)
      pack(luggage.levels.newest(), Transfer::projection, luggage.reference);
    if (!luggage.carried.empty())
      pack(luggage.carried, Transfer::projection, 0);
  }

  // The whole loss has two orthogonal parts: what the cell by cell projection drops in the cells
  // that p4est really coarsens, and what making the result continuous changes, in neighbours too.
  const CellNorms dropped = norms_of_cell_field(
      d->op, coarsening_loss(d->space, luggage.levels.newest(), Transfer::projection));
  PerCell dropped_dual(dropped.mass.size());
  for (int cell = 0; cell < d->space.cells.count; ++cell)
    dropped_dual[cell] = dual_bound(*d, dropped.mass, cell, 2);
  const Problem &problem = d->problem;
  const int degree = d->space.degree;
  const double time = d->op.time();
  d.reset();
  TransferLoss loss;
  loss.fates = mesh.adapt(targets, degree, cargo);
  d = std::make_unique<Discretization>(problem, mesh, degree, time);
  for (std::size_t cell = 0; cell < loss.fates.size(); ++cell)
    if (loss.fates[cell] == Fate::coarsened) {
      loss.mass += dropped.mass[cell];
      loss.dual += dropped_dual[cell];
      loss.energy += dropped.energy[cell];
    }
  const bool has_coarsened =
      parallel::any(std::count(loss.fates.begin(), loss.fates.end(), Fate::coarsened) > 0);

  const HeatGauge gauge(d->op);
  Projector project(*d);
  const auto unpack = [&](std::size_t i) {
    const bool projects = cargo[i].restriction == Transfer::projection;
    Vector field = projects && has_coarsened ? project(cargo[i].values, 0.03)
                                             : nodal_field(d->space, cargo[i].values);
    if (projects)
      gauge.restore(field, heats[i][1], heats[i][0]);
    return field;
  };
  for (std::size_t l = 0; l < levels.size(); ++l)
    levels[l].field = std::make_shared<Vector>(unpack(l));
  if (!luggage.carried.empty())
    luggage.carried = unpack(cargo.size() - 1);
  if (interpolates) {
    loss.defect = unpack(levels.size());
    add_multiple(loss.defect, -1, luggage.levels.newest());
  }

  CellField &projected = cargo[interpolates ? levels.size() : 0].values;
  add_multiple(projected, -1, d->space.by_cells(luggage.levels.newest()));
  const PerCell spilled = norms_of_cell_field(d->op, projected).mass;
  for (int cell = 0; cell < d->space.cells.count; ++cell) {
    loss.mass += spilled[cell];
    loss.dual += dual_bound(*d, spilled, cell, 1);
  }
  std::tie(loss.mass, loss.dual, loss.energy) =
      std::tuple_cat(parallel::sums(loss.mass, loss.dual, loss.energy));
  return loss;
}

} // namespace zzheat
