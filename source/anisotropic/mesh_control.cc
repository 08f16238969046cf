#include <zzheat/anisotropic/mesh_control.h>
#include <zzheat/anisotropic/remeshing.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/base/text.h>

namespace zzheat::anisotropic {
namespace {

/// The parts of their allowances that a new mesh is made for. What is stored stays for good at each
/// change of the mesh, so it gets little.
constexpr double space_goal = 0.7, stored_goal = 0.15, start_goal = 0.3;
constexpr double widest_turn = 0.4;
constexpr int most_changes = 30; ///< in one step

double start_allowance(const Solution &solution, const Allowance &allowance) {
  return solution.is_fresh() ? allowance.start : allowance.stored / 2;
}

/// The turn at which the polygon's error is a fiftieth of the allowance.
double sharpest_turn_for(const Trial &trial, const Allowance &allowance, double horizon) {
  const double norm = trial.measures.energy + trial.measures.variance / 2 / horizon;
  const double relative = std::sqrt(allowance.space / 50 / (trial.slab.duration * norm));
  return std::clamp(std::sqrt(relative / polygon_error(1)), 1e-3, widest_turn);
}

} // namespace

MeshControl::MeshControl(const Case &settings, Solution &solution, const Budget &budget,
                         Shortfalls &shortfalls, Seconds &seconds)
    : solution(solution), budget(budget), shortfalls(shortfalls), seconds(seconds),
      stretches(settings.space.stretching),
      most_unknowns(settings.space.maximum_unknowns.value_or(2e5)) {}

void MeshControl::make_first_mesh() {
  const Timed timed(seconds.mesh);
  const Outline &outline = solution.outline;
  const double across = std::min(12.0, std::sqrt(most_unknowns) / 2);
  const Metric uniform(outline.halved_cells.vertices.size(),
                       isotropic(square(across / outline.problem.extent.diameter)));
  solution.change_mesh(remesh(outline, outline.halved_cells, uniform, widest_turn));
}

MeshControl::Pressure MeshControl::pressure_of(const Trial &trial,
                                               const Allowance &allowance) const {
  const Grid &grid = solution.scheme().grid;
  const Numbers &loss = solution.start().loss;
  const StepErrors &e = trial.errors;
  const Linear weights{e.duration / allowance.space, 2 / allowance.stored,
                       1 / start_allowance(solution, allowance)};
  const Linear all{e.gradient + e.data, e.stored, e.start + e.coarsening};
  Linear stuck{};
  for (std::size_t c = 0; c < grid.cells.size(); ++c)
    if (is_finest(grid, grid.cells[c])) {
      stuck[0] += trial.by_cell.residual[c] + trial.by_cell.data[c];
      stuck[1] += trial.by_cell.stored[c];
      stuck[2] += loss.empty() ? 0 : loss[c];
    }
  Pressure pressure{};
  for (int i = 0; i < 3; ++i)
    pressure = {std::max(pressure.curable, weights[i] * (all[i] - stuck[i])),
                std::max(pressure.stuck, weights[i] * stuck[i])};
  return pressure;
}

/// At the rate that the budget allows from `from` to the end of the trial's step.
Demand MeshControl::demand_of(const Trial &trial, double from) const {
  const Span &span = trial.slab.span;
  const Allowance allowance = budget.allowance(from, span.to, trial.size);
  const double duration = span.from - from + trial.slab.duration;
  const MeshErrors &e = trial.by_cell;
  Numbers errors(e.residual.size());
  for (std::size_t c = 0; c < errors.size(); ++c)
    errors[c] = (e.residual[c] + e.data[c]) * duration / (space_goal * allowance.space) +
                e.stored[c] / (stored_goal * allowance.stored);
  return {solution.scheme().grid, errors, e.recovery.hessians, stretches};
}

/// The mesh must also hold the field that the step starts from.
Demand MeshControl::demand_of_start(const Allowance &allowance) const {
  const Scheme &scheme = solution.scheme();
  const Arrival &start = solution.start();
  const Recovery recovery(scheme.grid, start.field);
  Numbers errors = stored_errors(scheme, recovery);
  for (std::size_t c = 0; c < errors.size(); ++c)
    errors[c] = std::max(errors[c], start.loss.empty() ? 0 : start.loss[c]) /
                (start_goal * start_allowance(solution, allowance));
  return {scheme.grid, errors, recovery.hessians, stretches};
}

/// Marches on with growing steps, and takes in what each asks for while that costs few more cells.
Demand MeshControl::demand_ahead(const Trial &trial, Demand demand, const Negligible &negligible,
                                 double until) {
  constexpr int most_probes = 8;
  constexpr double growth = 1.4, most_surplus = 1.6, most_in_all = 4;
  const double from = trial.slab.span.from, first = demand.count();
  const double instant = solution.outline.problem.extent.instant();
  double largest = first;
  Slab slab = trial.slab;
  for (int probes = 0; probes < most_probes && slab.span.to < until; ++probes) {
    const double step = growth * slab.duration;
    const double to = slab.span.to + 1.3 * step < until ? slab.span.to + step : until;
    solution.scheme().prepare({slab.span.to, to, to - instant}, negligible);
    Trial next = solution.probe(slab.field);
    Demand both = demand_of(next, from);
    largest = std::max(largest, both.count());
    both.include(demand);
    if (both.count() > std::min({most_surplus * largest, most_in_all * first, most_unknowns}))
      break;
    demand = std::move(both);
    slab = std::move(next.slab);
  }
  return demand;
}

bool MeshControl::is_cramped() const {
  return double(solution.scheme().grid.mesh.vertices.size()) > 0.6 * most_unknowns;
}

bool MeshControl::improve(const Trial &trial, const Allowance &allowance,
                          const Negligible &negligible, double until) {
  constexpr int patience = 10; // steps, of a mesh that is too fine or cannot grow
  const auto cells = double(solution.scheme().grid.cells.size());
  const double pressure = pressure_of(trial, allowance).curable;
  const bool may_shrink = cells > 500 && age >= patience / 2;
  if ((pressure <= 1 && !may_shrink) || changes >= most_changes)
    return false;

  Demand demand = demand_of(trial, trial.slab.span.from);
  demand.include(demand_of_start(allowance));
  const double wanted = demand.count();
  if (pressure <= 1 && wanted > 0.2 * std::min(planned_cells, cells))
    return false;
  if (pressure > 1 && is_cramped() &&
      (changes > 2 || (wanted > 2 * most_unknowns && age < patience)))
    return false;
  // A mesh that is far too coarse shows too little of what is to come.
  if (wanted < 4 * cells)
    demand = demand_ahead(trial, std::move(demand), negligible, until);
  planned_cells = demand.count();
  if (change_mesh(demand, sharpest_turn_for(trial, allowance, solution.outline.problem.horizon())))
    return true;
  solution.scheme().prepare(trial.slab.span, negligible);
  return false;
}

bool MeshControl::change_mesh(const Demand &demand, double sharpest_turn) {
  const Timed timed(seconds.mesh);
  const Triangles &mesh = solution.scheme().grid.mesh;
  // Each mesh that has failed this step asks for a little more than the last.
  const double wanted = demand.count() * std::pow(1.1, changes++);
  double cells = std::min({wanted, 1.6 * most_unknowns, 4.0 * mesh.cells.size() + 500});
  age = 0;
  for (int tries = 0; tries < 3; ++tries) {
    Triangles next = remesh(solution.outline, mesh, demand.metric(cells), sharpest_turn);
    if (double(next.vertices.size()) <= most_unknowns) {
      solution.change_mesh(std::move(next));
      return true;
    }
    cells *= 0.8 * most_unknowns / double(next.vertices.size());
  }
  changes = most_changes;
  return false;
}

bool MeshControl::conclude(const Trial &trial, const Allowance &allowance) {
  ++age;
  changes = 0;
  const Pressure pressure = pressure_of(trial, allowance);
  const Grid &grid = solution.scheme().grid;
  const MeshErrors &e = trial.by_cell;
  const Numbers errors = plus(e.residual, 1, e.data);
  const auto worst = std::max_element(errors.begin(), errors.end()) - errors.begin();
  const std::string place = to_text(grid.cells[worst].centre().point(), 2);
  const std::string where = "; the error is largest near " + place +
                            (grid.problem.steady ? "" : " at t = " + to_text(trial.slab.span.to));
  const double error = sum_of(errors) * trial.slab.duration;
  if (pressure.stuck > 0.5 && e.given[worst] > 0.01 * errors[worst])
    shortfalls.note(Shortfalls::Cause::temperature_jump, error,
                    "the given temperature jumps near " + place +
                        ", so the exact solution has infinite energy there. Smooth the jump, or "
                        "use convection");
  else if (pressure.stuck > 0.5)
    shortfalls.note(Shortfalls::Cause::level, error,
                    "the triangles reached their least size of " +
                        to_text(finest_size * grid.problem.extent.diameter, 2) + where);
  if (pressure.curable > 1)
    shortfalls.note(Shortfalls::Cause::unknowns, error,
                    "remeshing found no good enough mesh within the Maximum unknowns of " +
                        to_text(most_unknowns, 10) + where);
  return pressure.stuck > 0.5 || pressure.curable > 1;
}

} // namespace zzheat::anisotropic
