#include <zzheat/control/mesh_change.h>

namespace zzheat {
namespace {

/// What is orthogonal to a cell's polynomials has a dual norm of at most h/(πp) times its L² norm.
double dual_bound(const Operator &op, const PerCell &squares, int cell, double growth) {
  return squares[cell] * op.metrics.diffusion_time(cell) *
         square(growth / (M_PI * op.space.degree));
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
    : system(std::move(its_system)), kept(*system, history),
      newest(system->d.space.by_cells(history.levels.newest())) {}

MeshChange OldMesh::project_onto(System &other, const History &history) const {
  const Discretization &d = system->d;
  kept.project_onto(other, history);

  // The loss is measured on the old mesh, by bringing the projection back.
  const auto back =
      other.d.keep({other.d.space.by_cells(history.levels.newest())}, Resampling::projection)
          ->on(d);
  const CellNorms lost = norms_of_cell_field(*system->op, plus(back.fields[0], -1, newest));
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
