#include <zzheat/base/roots.h>
#include <zzheat/control/mesh_change.h>
#include <zzheat/estimate/heat_account.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/projection.h>

namespace zzheat {
namespace {

/// Measures and sets the heat of fields on one mesh.
class HeatGauge {
public:
  explicit HeatGauge(const System &system)
      : system(system), d(system.d), ones(d.space.constant(1)),
        capacities(system.op->apply({1, 0}, ones)) {}

  /// Of a temperature if there is a reference, and else of an error.
  double heat(Field field, std::optional<double> reference) const {
    if (reference && d.problem.stores_nonlinearly)
      return heat_of(system, field, 0);
    add_multiple(field, -reference.value_or(0), ones);
    return d.space.dot(field, capacities);
  }

  /// A varying capacity or a distorted cell makes the projection miss the heat by a little.
  void restore(Field &field, const HeatToKeep &wanted) const {
    if (!wanted.reference && d.problem.stores_nonlinearly)
      return; // a rate has no enthalpy
    const double capacity = d.space.sum(capacities);
    double shift = (wanted.heat - heat(field, wanted.reference)) / capacity;
    if (d.problem.stores_nonlinearly) {
      // This shift is not tiny, and no step is short enough to make up for a wrong given value.
      const Field free = without(d.space, d.fixed_nodes(), ones);
      const auto excess = [&](double by) {
        return heat(plus(field, by, free), wanted.reference) - wanted.heat;
      };
      const double rounding =
          1e-14 * (std::abs(wanted.heat) + capacity * std::abs(*wanted.reference));
      shift = root_of_increasing(excess, std::abs(shift), 1e-9, rounding).value_or(0);
      return add_multiple(field, shift, free);
    }
    add_multiple(field, shift, ones);
  }

private:
  const System &system;
  const Discretization &d;
  Field ones;
  Load capacities;
};

/// What is orthogonal to a cell's polynomials has a dual norm of at most h/(πp) times its L² norm.
double dual_bound(const Operator &op, const PerCell &squares, int cell, double growth) {
  return squares[cell] * op.metrics.diffusion_time(cell) *
         square(growth / (M_PI * op.space.degree));
}

/// The levels; under interpolation the newest once more, to be projected; then what is propagated.
std::vector<MovingField> pack(const System &system, const History &history,
                              std::vector<HeatToKeep> &heats) {
  const HeatGauge gauge(system);
  std::vector<MovingField> moving;
  const auto add = [&](const Field &field, Transfer kind, std::optional<double> reference) {
    moving.push_back({system.d.space.by_cells(field), kind});
    heats.push_back({gauge.heat(field, reference), reference});
  };
  for (const Level &level : history.levels.levels)
    add(*level.field, history.transfer, history.reference);
  if (history.transfer == Transfer::interpolation)
    add(history.levels.newest(), Transfer::projection, history.reference);
  if (!history.propagated.empty() && history.propagates_heat) {
    add(plus(history.levels.newest(), 1, history.propagated), Transfer::projection,
        history.reference);
  } else if (!history.propagated.empty()) {
    add(history.propagated, Transfer::projection, {});
  }
  return moving;
}

/// Makes the fields continuous, and puts them into the history. Returns the interpolant's defect.
Field unpack(System &system, const std::vector<MovingField> &moving,
             const std::vector<HeatToKeep> &heats, bool has_coarsened, const History &history) {
  const HeatGauge gauge(system);
  const Discretization &d = system.d;
  Projector project(system);
  const auto field_of = [&](std::size_t i) {
    const bool projects = moving[i].restriction == Transfer::projection;
    Field field = projects && has_coarsened ? project(moving[i].values, 0.03)
                                            : d.space.from_cells(moving[i].values);
    if (projects && has_coarsened && heats[i].reference && d.problem.stores_nonlinearly)
      match_enthalpy(system, moving[i].values, field);
    if (projects)
      gauge.restore(field, heats[i]);
    return field;
  };
  auto &levels = history.levels.levels;
  for (std::size_t l = 0; l < levels.size(); ++l)
    levels[l].field = std::make_shared<Field>(field_of(l));
  const bool interpolates = history.transfer == Transfer::interpolation;
  Field defect = interpolates ? field_of(levels.size()) : Field();
  if (!history.propagated.empty()) {
    history.propagated = field_of(moving.size() - 1);
    if (history.propagates_heat)
      add_multiple(history.propagated, -1, interpolates ? defect : history.levels.newest());
  }
  if (interpolates)
    add_multiple(defect, -1, history.levels.newest());
  return defect;
}

/// The old solvers and matrices go first, since the new mesh needs the room.
std::vector<CellChange> replace(std::unique_ptr<System> &system, const std::vector<int> &targets,
                                std::vector<MovingField> &moving, double time) {
  Discretization::Ptr old = std::move(system->owner);
  system.reset();
  auto [next, changes] = old->adapt(targets, moving);
  old.reset();
  system = std::make_unique<System>(std::move(next), time);
  return std::move(changes);
}

} // namespace

MeshChange change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets,
                       const History &history) {
  std::vector<HeatToKeep> heats;
  std::vector<MovingField> moving = pack(*system, history, heats);
  // The whole loss has two orthogonal parts: what the cell by cell projection drops in the cells
  // that really are coarsened, and what making the result continuous changes, in neighbours too.
  const CellNorms dropped = norms_of_cell_field(
      *system->op, system->d.coarsening_loss(history.levels.newest(), Transfer::projection));
  PerCell dropped_dual(dropped.mass.size());
  for (int cell = 0; cell < system->d.cells.count; ++cell)
    dropped_dual[cell] = dual_bound(*system->op, dropped.mass, cell, 2);

  MeshChange result{{}, replace(system, targets, moving, system->op->time)};
  const Discretization &d = system->d;
  Loss &loss = result.loss;
  for (std::size_t cell = 0; cell < result.changes.size(); ++cell)
    if (result.changes[cell] == CellChange::coarsened)
      loss = {loss.mass + dropped.mass[cell], loss.dual + dropped_dual[cell],
              loss.energy + dropped.energy[cell]};
  const bool has_coarsened = d.comm.any(
      std::count(result.changes.begin(), result.changes.end(), CellChange::coarsened) > 0);
  result.defect = unpack(*system, moving, heats, has_coarsened, history);

  CellField &projected = moving[result.defect.empty() ? 0 : history.levels.levels.size()].values;
  add_multiple(projected, -1, d.space.by_cells(history.levels.newest()));
  const PerCell spilled = norms_of_cell_field(*system->op, projected).mass;
  for (int cell = 0; cell < d.cells.count; ++cell) {
    loss.mass += spilled[cell];
    loss.dual += dual_bound(*system->op, spilled, cell, 1);
  }
  std::tie(loss.mass, loss.dual, loss.energy) =
      std::tuple_cat(d.comm.sums(loss.mass, loss.dual, loss.energy));
  return result;
}

void change_mesh(std::unique_ptr<System> &system, const std::vector<int> &targets, double time) {
  std::vector<MovingField> nothing;
  replace(system, targets, nothing, time);
}

OldMesh::OldMesh(std::unique_ptr<System> its_system, const History &history)
    : system(std::move(its_system)) {
  for (MovingField &field : pack(*system, history, heats))
    fields.push_back(std::move(field.values));
}

MeshChange OldMesh::project_onto(System &other, const History &history) const {
  const Discretization &d = system->d;
  std::vector<MovingField> moving;
  for (CellField &values : other.d.take_fields(d, fields).fields)
    moving.push_back({std::move(values), Transfer::projection});
  unpack(other, moving, heats, true, history);

  // The loss is measured on the old mesh, by bringing the projection back.
  const auto back = d.take_fields(other.d, {other.d.space.by_cells(history.levels.newest())});
  const CellNorms lost = norms_of_cell_field(*system->op, plus(back.fields[0], -1, fields[0]));
  MeshChange result;
  PerCell dual = d.cells.zeros();
  for (int c = 0; c < d.cells.count; ++c) {
    const int change = back.levels[c] - d.cells.levels[c];
    result.changes.push_back(change == 0
                                 ? CellChange::kept
                                 : (change > 0 ? CellChange::refined : CellChange::coarsened));
    dual[c] = dual_bound(*system->op, lost.mass, c, std::exp2(std::max(0, -change)));
  }
  result.loss = {d.comm.total(lost.mass), d.comm.total(dual), d.comm.total(lost.energy)};
  result.by_cell = {other.d.take_amounts(d, lost.mass), other.d.take_amounts(d, dual),
                    other.d.take_amounts(d, lost.energy)};
  return result;
}

} // namespace zzheat
