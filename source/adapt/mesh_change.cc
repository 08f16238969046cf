#include <zzheat/adapt/mesh_change.h>
#include <zzheat/base/roots.h>
#include <zzheat/estimate/coarsening_loss.h>
#include <zzheat/estimate/norms.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/projection.h>

#include <cmath>

namespace zzheat {
namespace {

/// Measures and sets the heat of fields on one mesh.
class HeatGauge {
public:
  explicit HeatGauge(Discretization &d)
      : d(d), ones(d.space.constant(1)), capacities(d.op.apply({1, 0}, ones)) {}

  /// Of a temperature if there is a reference, and else of an error.
  double heat(Vector field, std::optional<double> reference) const {
    if (reference && d.problem.stores_nonlinearly)
      return d.newton->terms.heat(field, d.op.time());
    add_multiple(field, -reference.value_or(0), ones);
    return d.space.dot(field, capacities);
  }

  /// A varying capacity or a distorted cell makes the projection miss the heat by a little.
  void restore(Vector &field, const HeatToKeep &wanted) const {
    if (!wanted.reference && d.problem.stores_nonlinearly)
      return; // a rate has no enthalpy
    const double capacity = d.space.sum(capacities);
    double shift = (wanted.heat - heat(field, wanted.reference)) / capacity;
    if (d.problem.stores_nonlinearly) {
      // This shift is not tiny, and no step is short enough to make up for a wrong given value.
      const Vector free = d.solver.without_fixed(ones);
      const auto excess = [&](double by) {
        Vector shifted = field;
        add_multiple(shifted, by, free);
        return heat(std::move(shifted), wanted.reference) - wanted.heat;
      };
      const double rounding =
          1e-14 * (std::abs(wanted.heat) + capacity * std::abs(*wanted.reference));
      shift = root_of_increasing(excess, std::abs(shift), 1e-9, rounding).value_or(0);
      return add_multiple(field, shift, free);
    }
    add_multiple(field, shift, ones);
  }

private:
  Discretization &d;
  Vector ones, capacities;
};

/// What is orthogonal to a cell's polynomials has a dual norm of at most h/(πp) times its L² norm.
double dual_bound(const Discretization &d, const PerCell &squares, int cell, double growth) {
  return squares[cell] * d.op.metrics.diffusion_time(cell, d.space.dim) *
         square(growth / (M_PI * d.space.degree));
}

/// The levels; under interpolation the newest once more, to be projected; then what is carried.
std::vector<Cargo> pack(Discretization &d, const Luggage &luggage, std::vector<HeatToKeep> &heats) {
  const HeatGauge gauge(d);
  std::vector<Cargo> cargo;
  const auto add = [&](const Vector &field, Transfer kind, std::optional<double> reference) {
    cargo.push_back({d.space.by_cells(field), kind});
    heats.push_back({gauge.heat(field, reference), reference});
  };
  for (const Level &level : luggage.levels.levels)
    add(*level.field, luggage.transfer, luggage.reference);
  if (luggage.transfer == Transfer::interpolation)
    add(luggage.levels.newest(), Transfer::projection, luggage.reference);
  if (!luggage.carried.empty() && luggage.carries_heat) {
    Vector corrected = luggage.levels.newest();
    add_multiple(corrected, 1, luggage.carried);
    add(corrected, Transfer::projection, luggage.reference);
  } else if (!luggage.carried.empty()) {
    add(luggage.carried, Transfer::projection, {});
  }
  return cargo;
}

/// Makes the cargo continuous, and puts it into the luggage. Returns the interpolant's defect.
Vector unpack(Discretization &d, const std::vector<Cargo> &cargo,
              const std::vector<HeatToKeep> &heats, bool has_coarsened, const Luggage &luggage) {
  const HeatGauge gauge(d);
  Projector project(d);
  const auto field_of = [&](std::size_t i) {
    const bool projects = cargo[i].restriction == Transfer::projection;
    Vector field = projects && has_coarsened ? project(cargo[i].values, 0.03)
                                             : nodal_field(d.space, cargo[i].values);
    if (projects && has_coarsened && heats[i].reference && d.problem.stores_nonlinearly)
      match_enthalpy(d, cargo[i].values, field);
    if (projects)
      gauge.restore(field, heats[i]);
    return field;
  };
  auto &levels = luggage.levels.levels;
  for (std::size_t l = 0; l < levels.size(); ++l)
    levels[l].field = std::make_shared<Vector>(field_of(l));
  const bool interpolates = luggage.transfer == Transfer::interpolation;
  Vector defect = interpolates ? field_of(levels.size()) : Vector();
  if (!luggage.carried.empty()) {
    luggage.carried = field_of(cargo.size() - 1);
    if (luggage.carries_heat)
      add_multiple(luggage.carried, -1, interpolates ? defect : luggage.levels.newest());
  }
  if (interpolates)
    add_multiple(defect, -1, luggage.levels.newest());
  return defect;
}

} // namespace

TransferLoss change_mesh(Mesh &mesh, const std::vector<int> &targets,
                         std::unique_ptr<Discretization> &d, const Luggage &luggage) {
  std::vector<HeatToKeep> heats;
  std::vector<Cargo> cargo = pack(*d, luggage, heats);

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
      d->space.comm.any(std::count(loss.fates.begin(), loss.fates.end(), Fate::coarsened) > 0);

  loss.defect = unpack(*d, cargo, heats, has_coarsened, luggage);

  CellField &projected = cargo[loss.defect.empty() ? 0 : luggage.levels.levels.size()].values;
  add_multiple(projected, -1, d->space.by_cells(luggage.levels.newest()));
  const PerCell spilled = norms_of_cell_field(d->op, projected).mass;
  for (int cell = 0; cell < d->space.cells.count; ++cell) {
    loss.mass += spilled[cell];
    loss.dual += dual_bound(*d, spilled, cell, 1);
  }
  std::tie(loss.mass, loss.dual, loss.energy) =
      std::tuple_cat(d->space.comm.sums(loss.mass, loss.dual, loss.energy));
  return loss;
}

Ancestor::Ancestor(std::unique_ptr<Mesh> its_mesh,
                   std::unique_ptr<Discretization> its_discretization, const Luggage &luggage)
    : mesh(std::move(its_mesh)), d(std::move(its_discretization)),
      newest(d->space.by_cells(luggage.levels.newest())) {
  std::vector<CellField> fields;
  for (Cargo &cargo : pack(*d, luggage, heats))
    fields.push_back(std::move(cargo.values));
  archive.emplace(d->space.comm, d->space.dim, d->space.cells.addresses, std::move(fields),
                  Halving::of_fields(d->space.degree));
}

TransferLoss Ancestor::hand_down(Discretization &heir, const Luggage &luggage) const {
  const Cells &old = d->space.cells, &young = heir.space.cells;
  std::vector<Cargo> cargo;
  for (CellField &values : archive->on(young.addresses).fields)
    cargo.push_back({std::move(values), Transfer::projection});
  unpack(heir, cargo, heats, true, luggage);

  // The loss is measured on the old mesh, by bringing the projection back.
  auto back =
      Archive(old.comm, old.dim, young.addresses, {heir.space.by_cells(luggage.levels.newest())},
              Halving::of_fields(d->space.degree))
          .on(old.addresses);
  add_multiple(back.fields[0], -1, newest);
  CellNorms lost = norms_of_cell_field(d->op, back.fields[0]);
  TransferLoss loss;
  PerCell dual = old.zeros();
  for (int c = 0; c < old.count; ++c) {
    const int change = back.levels[c] - old.levels[c];
    loss.fates.push_back(change == 0 ? Fate::kept : (change > 0 ? Fate::refined : Fate::coarsened));
    dual[c] = dual_bound(*d, lost.mass, c, std::exp2(std::max(0, -change)));
  }
  std::tie(loss.mass, loss.dual, loss.energy) = std::tuple_cat(
      d->space.comm.sums(local_sum(lost.mass), local_sum(dual), local_sum(lost.energy)));
  loss.by_cell = Archive(old.comm, old.dim, old.addresses, {lost.mass, dual, lost.energy},
                         Halving::of_amounts())
                     .on(young.addresses)
                     .fields;
  return loss;
}

} // namespace zzheat
