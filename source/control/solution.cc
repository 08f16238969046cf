
#include <zzheat/control/solution.h>

namespace zzheat {

Attempt Solution::solve(const Reconstruction &from, const Span &span, int order,
                        const Negligible &negligible, const Stop &stop,
                        const SuddenChange *opening) {
  ++work.solves;
  const Phase phase(problem.comm.activity(), "solving");
  std::optional<Timed> timed(seconds.solve);
  const auto take = [&] {
    return feedback.take_step(*system, from, meshing.scheme_span(span), order, negligible,
                              settings.enforces_tolerance() ? stop : Stop(), opening);
  };
  Step step = take();
  const bool reviews_rays =
      problem.steady || span.to >= settings.time.end ||
      work.solves % tuning::solves_between_ray_checks == tuning::first_ray_check;
  while (reviews_rays && lacks_rays(step))
    step = take();
  if (problem.steady)
    feedback.accept();
  work.iterations += step.iterations;
  timed.reset();
  return measure(std::move(step), negligible);
}

bool Solution::lacks_rays(const Step &step) {
  return !problem.radiation.enclosures.empty() &&
         (rays = review_rays(settings, quantities, *system, step)) == Rays::were_raised;
}

Attempt Solution::measure(Step step, const Negligible &negligible) {
  const Phase phase(problem.comm.activity(), "estimating the error");
  const Timed timed(seconds.estimate);
  system->op = step.jacobian->op;
  system->time = step.span.data_time;
  const CellNorms norms = norms_of_field(step.op(), step.solution.newest(), heat.reference);
  const Measures measures = heat.measure(*system, step.solution.newest(), norms);
  SpaceIndicators space = estimate_space(*system, step, norms, meshing.estimator(), negligible,
                                         goal.traits.feels_temperatures);
  step.solution.levels[0].heats = heat.after(*system, step, measures, space.flows);
  return {std::move(step), measures, std::move(space)};
}

void Solution::begin() {
  const Timed timed(seconds.mesh);
  start_on(meshing.first_mesh(plan.degree));
}

void Solution::replace_mesh(const std::function<Discretization::Ptr()> &make) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  leave_mesh();
  start_on(make());
}

void Solution::start_on(Discretization::Ptr mesh) {
  system = std::make_unique<System>(std::move(mesh), settings.time.start);
  enter_mesh();
  if (problem.steady)
    history.levels = {{settings.time.start, std::make_shared<Field>(first_guess(*system)), {}}};
}

void Solution::change_mesh(const std::vector<int> &targets) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  leave_mesh();
  Field nothing;
  zzheat::change_mesh(system, targets, {history, nothing, settings.space.transfer, heat.reference});
  enter_mesh();
}

void Solution::change_degree(int degree) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  leave_mesh();
  Discretization::Ptr next = system->d.with_degree(plan.degree = degree);
  history.levels[0].field = std::make_shared<Field>(next->raise(system->d, history.newest()));
  system = std::make_unique<System>(std::move(next), settings.time.start);
  enter_mesh();
}

void Solution::leave_mesh() {
  feedback.leave_mesh();
  feedback.engage();
  for (Follower *follower : followers)
    follower->leave_mesh();
}

void Solution::enter_mesh() {
  if (settings.steers_by_quantities())
    system->recycle();
  goal.enter_mesh(*system);
  for (Follower *follower : followers)
    follower->enter_mesh(*system);
}

PerCell Solution::coarsening_barrier() const {
  PerCell barrier = system->d.cells.zeros();
  for (Follower *follower : followers)
    follower->bar_coarsening(barrier);
  return barrier;
}

CellStore Solution::serialize(Snapshot &snapshot) {
  std::vector<double> times;
  for (const Level &level : history.levels)
    times.push_back(level.time);
  snapshot("times", times);
  snapshot("rays", problem.radiation.rays);
  feedback.serialize(snapshot, "signal");
  feedback.engage();
  if (snapshot.is_read()) {
    system = std::make_unique<System>(meshing.restore(plan.degree, snapshot), settings.time.start);
    enter_mesh();
    history.levels.resize(times.size());
  }

  CellStore store = system->d.serialize(snapshot);
  for (std::size_t l = 0; l < times.size(); ++l) {
    const std::string name = "level " + std::to_string(l);
    Level &level = history.levels[l];
    Field field = level.field ? *level.field : Field();
    store.field(name, field);
    snapshot(name, level.heats.stored, level.heats.sources, level.heats.boundaries);
    if (snapshot.is_read())
      level = {times[l], std::make_shared<Field>(std::move(field)), level.heats};
  }
  if (snapshot.is_read())
    meshing.migrate(snapshot, *this);
  double time = system->op->time;
  snapshot("operator", time);
  if (snapshot.is_read())
    system->op = system->op->at(time, history.newest());
  system->solver.serialize(store, problem.is_nonlinear ? "newton" : "solver", system->equation);
  if (system->solver.recycled)
    system->solver.recycled->serialize(store, "recycled");
  if (system->long_solver)
    system->long_solver->serialize(store, "lasting response", system->equation);
  heat.serialize(snapshot, *system, history.levels[0]);
  goal.serialize(store);
  for (Follower *follower : followers)
    follower->serialize(store);
  feedback.engage();
  return store;
}

} // namespace zzheat
