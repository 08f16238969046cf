#include <zzheat/control/transient_solution.h>

#include <zzheat/base/errors.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/dual_solution.h>
#include <zzheat/estimate/initial_field.h>
#include <zzheat/solve/exponential_step.h>

namespace zzheat {

void TransientSolution::begin() {
  Solution::begin();
  const Timed timed(seconds.mesh);
  project_initial_value();
}

void TransientSolution::enter_mesh() {
  Solution::enter_mesh();
  if (settings.accuracy.time_indicator != TimeIndicatorKind::residual)
    dual_norms.emplace(*system);
}

void TransientSolution::project_initial_value() {
  feedback.engage();
  const std::shared_ptr<const Field> field =
      problem.starts_steady ? steady_field() : projected_field();
  history.levels = {{settings.time.start, field, {}}};
  heat.begin(*system, *field);
  feedback.begin(*system, field);
  open_segment();
}

std::shared_ptr<const Field> TransientSolution::projected_field() {
  InitialField initial = initial_field(*system);
  initial_error = std::move(initial.error);
  return std::make_shared<Field>(std::move(initial.field));
}

std::shared_ptr<const Field> TransientSolution::steady_field() {
  try {
    Step step = feedback.steady_start(*system, goal.negligible());
    while (lacks_rays(step))
      step = feedback.steady_start(*system, goal.negligible());
    ++work.solves;
    system->op = step.jacobian->op;
    initial_error = stored_error_of_steady(*system, step);
    return step.solution.levels[0].field;
  } catch (const NoConvergence &error) {
    throw RunError(std::string("in the steady state at the start, ") + error.what());
  }
}

void TransientSolution::open_segment() {
  history = history.truncated(1);
  if (dual_norms)
    propagated.clear();
  const Operator &op = *system->op;
  Level level = history.levels[0];
  const auto change = std::make_shared<SuddenChange>(*system, level.field, level.time);
  feedback.open_segment(*system, *change, level.time);
  level.field = change->after;
  level.heats.stored += change->heat;
  level.heats.boundaries += change->heat;
  start = {{{level}},
           plus(work.steps == 0 ? initial_error : op.space.cells.zeros(), 0.5, change->squared),
           heat.measure(*system, *level.field, norms_of_field(op, *level.field, heat.reference)),
           change};
  for (Follower *follower : followers)
    follower->open_segment(level.time);
  start_errors = goal.weigh_start(*system, *start);
}

int TransientSolution::order_for(const Span &span) const {
  if (start || span.length() > tuning::trusted_step_ratio * (time() - history.levels[1].time))
    return 1;
  return std::min(plan.order, history.degree() + 1);
}

Attempt TransientSolution::attempt(const Span &span, const Negligible &negligible,
                                   const Stop &stop) {
  Attempt result = solve(start ? start->past : history, span, order_for(span), negligible, stop,
                         start ? start->change.get() : nullptr);
  const Timed timed(seconds.estimate);
  result.time = dual_norms
                    ? dual_norms->indicator(settings.accuracy.time_indicator, result.step,
                                            propagated, negligible)
                    : residual_indicator(*system, result.step,
                                         goal.traits.needs_old_errors ? &propagated : nullptr,
                                         negligible, goal.traits.feels_temperatures);
  if (goal.traits.needs_old_errors)
    result.growth = growth_of_errors(*system, result.step);
  result.opening = start ? start->change : nullptr;
  return result;
}

Relaxation TransientSolution::relax(std::vector<double> holds, std::vector<double> ages,
                                    double accuracy, const Relaxation *earlier) {
  const Timed timed(seconds.solve);
  const Phase phase(problem.comm.activity(), "solving");
  const Relaxation wanted{
      time(), std::move(holds), accuracy, start->past.levels[0].field, Basis(system->d), {}, {},
      {},     std::move(ages)};
  std::optional<Relaxed> further = earlier != nullptr
                                       ? relax_further(*system, *earlier, wanted, goal.negligible())
                                       : std::nullopt;
  Relaxed found = further ? std::move(*further) : zzheat::relax(*system, wanted, goal.negligible());
  work.solves += found.solves;
  work.iterations += found.iterations;
  return std::move(found.relaxation);
}

Attempt TransientSolution::attempt(const Span &span,
                                   const std::shared_ptr<const Relaxation> &relaxation) {
  const Level past = span.from == time()
                         ? (start ? start->past : history).levels[0]
                         : Level{span.from, std::make_shared<Field>(relaxation->at(span.from)), {}};
  Attempt result = measure(exponential_step(*system, relaxation, past, span, goal.negligible()),
                           goal.negligible());
  result.time.own = plus(relaxation->roughly_through(span.from, *past.field).at(span.to), -1,
                         result.step.solution.newest());
  result.opening = start && span.from == time() ? start->change : nullptr;
  return result;
}

void TransientSolution::balance(Attempt &attempt) {
  const Timed timed(seconds.estimate);
  Step &step = attempt.step;
  attempt.mean_flows =
      BoundaryFlux(system->equation, mean_of(*system, step, goal.negligible()), goal.negligible())
          .flows;
  step.solution.levels[0].heats = heat.after(*system, step, attempt.measures, attempt.mean_flows);
}

void TransientSolution::accept(Attempt &attempt) {
  if (start)
    history = start->past;
  history.levels.insert(history.levels.begin(), attempt.step.solution.levels[0]);
  history = history.truncated(attempt.step.solution.relaxation ? 2 : plan.order + 1);
  propagated = std::move(attempt.time.propagated);
  feedback.accept();
  start.reset();
  old_mesh.reset();
}

History TransientSolution::moving() {
  return {history,
          propagated,
          settings.space.transfer,
          heat.reference,
          problem.stores_nonlinearly,
          settings.steers_by_quantities()};
}

void TransientSolution::change_mesh(const std::vector<int> &wanted) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  std::vector<int> targets = wanted;
  const PerCell barrier = coarsening_barrier();
  for (std::size_t c = 0; c < barrier.size(); ++c)
    targets[c] = barrier[c] > 0 ? std::max(targets[c], system->d.cells.levels[c]) : targets[c];
  leave_mesh();
  dual_norms.reset();
  if (work.steps == 0 || old_mesh) {
    zzheat::change_mesh(system, targets, time());
    enter_mesh();
    return old_mesh ? take_from_old_mesh() : project_initial_value();
  }
  goal.before_change(*system, history.newest());
  MeshChange change = zzheat::change_mesh(system, targets, moving());
  enter_mesh();
  book(std::move(change));
}

void TransientSolution::replace_mesh(const std::function<Discretization::Ptr()> &make) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  leave_mesh();
  dual_norms.reset();
  Discretization::Ptr next = make();
  if (work.steps > 0 && !old_mesh) {
    goal.before_change(*system, history.newest());
    old_mesh.emplace(std::move(system), moving());
  }
  system = std::make_unique<System>(std::move(next), time());
  enter_mesh();
  return old_mesh ? take_from_old_mesh() : project_initial_value();
}

void TransientSolution::take_from_old_mesh() {
  MeshChange change = old_mesh->project_onto(*system, moving());
  lost = std::move(change.by_cell);
  book(std::move(change));
}

PerCell TransientSolution::lost_by_cell(double step) const {
  PerCell result = system->d.cells.zeros();
  for (std::size_t c = 0; c < result.size() && old_mesh; ++c)
    result[c] =
        Loss{lost[0][c], lost[1][c], lost[2][c]}.error(step, settings.accuracy.time_indicator);
  return result;
}

void TransientSolution::book(MeshChange change) {
  // What interpolation loses within the new space adds up from step to step, as a time error does.
  if (!change.defect.empty() && dual_norms)
    change.loss.dual +=
        dual_norms->squared_norm(system->equation.fused_part(system->op->time),
                                 system->op->apply({1, 0}, change.defect), system->d.space.zeros());
  else if (!change.defect.empty())
    add_multiple(propagated, 1, change.defect);
  goal.book_change(change);
  if (start)
    open_segment();
}

CellStore TransientSolution::serialize(Snapshot &snapshot) {
  CellStore store = Solution::serialize(snapshot);
  store.field("carried", propagated);
  if (dual_norms)
    dual_norms->serialize(store);
  return store;
}

} // namespace zzheat
