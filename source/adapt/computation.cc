#include <zzheat/adapt/computation.h>
#include <zzheat/base/stopwatch.h>
#include <zzheat/estimate/coarsening_loss.h>
#include <zzheat/estimate/enthalpy_error.h>
#include <zzheat/estimate/spectrum.h>
#include <zzheat/solve/enthalpy_projection.h>
#include <zzheat/solve/projection.h>

#include <cmath>
#include <numeric>

namespace zzheat {

Computation::Computation(const Case &settings, const Problem &problem, const Plan &plan, Work &work,
                         Seconds &seconds)
    : settings(settings), problem(problem), plan(plan), work(work), seconds(seconds),
      capacity_varies(problem.capacity_varies()) {
  if (settings.accuracy.norm != NormKind::energy)
    tracker.emplace(problem, settings.accuracy.norm);
}

void Computation::begin(int refinements) {
  const Timed timed(seconds.mesh);
  mesh = Mesh::create(problem, refinements);
  discretize(settings.time.start);
  if (problem.steady)
    past.levels = {{settings.time.start, std::make_shared<Vector>(first_guess(*d)), {}}};
  else
    project_initial_value();
}

CellStore Computation::carry(Snapshot &snapshot) {
  std::vector<double> times;
  for (const Level &level : past.levels)
    times.push_back(level.time);
  snapshot("times", times);
  if (snapshot.is_read()) {
    mesh = CellStore::mesh_of(snapshot, problem);
    discretize(settings.time.start);
    past.levels.resize(times.size());
    is_fresh = false;
  }

  CellStore store(snapshot, d->space);
  store.mesh();
  for (std::size_t l = 0; l < times.size(); ++l) {
    const std::string name = "level " + std::to_string(l);
    Level &level = past.levels[l];
    Vector field = level.field ? *level.field : Vector();
    store.field(name, field);
    snapshot(name, level.heats.stored, level.heats.sources, level.heats.boundaries);
    if (snapshot.is_read())
      level = {times[l], std::make_shared<Vector>(std::move(field)), level.heats};
  }
  store.field("carried", carried);
  if (tracker)
    tracker->carry(store);
  if (dual_norms)
    dual_norms->carry(store);
  d->carry(store);

  // A longer run may measure its enthalpy from another temperature.
  const double enthalpy =
      problem.stores_nonlinearly ? d->newton->terms.heat(past.newest(), time()) : 0;
  double stored = enthalpy;
  snapshot("computation", reference, first_capacity, first_enthalpy, echo, stored);
  first_enthalpy += enthalpy - stored;
  return store;
}

void Computation::discretize(double time) {
  d = std::make_unique<Discretization>(problem, *mesh, plan.degree, time);
  build_estimators();
}

void Computation::build_estimators() {
  estimator.emplace(*d, settings.accuracy.estimator, settings.accuracy.norm);
  if (settings.accuracy.time_indicator != TimeIndicatorKind::residual)
    dual_norms.emplace(*d);
  if (tracker)
    tracker->enter_mesh(*d, recovery());
}

void Computation::project_initial_value() {
  InitialValues initial(*d);
  const auto field = std::make_shared<Vector>(Projector(*d)(initial.values, 1e-4));
  if (problem.stores_nonlinearly)
    match_initial_enthalpy(*d, initial.values, *field);
  past.levels = {{settings.time.start, field, {}}};
  add_multiple(initial.values, -1, d->space.by_cells(*field));
  initial_error = norms_of_cell_field(d->op, initial.values).mass;
  for (int cell = 0; cell < d->space.cells.count; ++cell)
    initial_error[cell] =
        (initial_error[cell] + initial.remainder[cell] * d->op.metrics.mass[cell]) / 2;
  first_capacity = problem.comm.total(d->op.metrics.mass);
  // Two rounds, so that the heat above the mean is zero to the rounding of the differences.
  for (int round = 0; round < 2; ++round)
    reference += problem.comm.total(norms_of_field(d->op, *field, reference).heat) / first_capacity;
  if (problem.stores_nonlinearly)
    first_enthalpy = d->newton->terms.heat(*field, time());
  open_segment();
}

void Computation::open_segment() {
  past = past.truncated(1);
  if (dual_norms)
    carried.clear();
  Level level = past.levels[0];
  const auto field = std::make_shared<Vector>(*level.field);
  d->given.impose(level.time + problem.extent.instant(level.time), *field);
  Vector jump = *field;
  add_multiple(jump, -1, *level.field);
  const CellNorms of_jump = norms_of_field(d->op, jump);
  const double heat = problem.stores_nonlinearly
                          ? d->newton->terms.heat(*field, level.time) -
                                d->newton->terms.heat(*level.field, level.time)
                          : problem.comm.total(of_jump.heat);
  level.field = field;
  level.heats.stored += heat;
  level.heats.boundaries += heat;
  const Measures measures = measure(*field, norms_of_field(d->op, *field, reference));
  start = {{{level}},
           is_fresh ? initial_error : d->space.cells.zeros(),
           measures,
           size_of(*field, measures)};
  add_multiple(start->error, 0.5, of_jump.mass);
  if (tracker)
    start->error = tracker->open(*d, start->error, level.time);
}

int Computation::order_for(const Span &span) const {
  if (problem.steady)
    return 0;
  // After a far shorter step, the old levels give no trustworthy slope.
  if (start || span.length() > 3 * (past.levels[0].time - past.levels[1].time))
    return 1;
  return std::min(plan.order, past.degree() + 1);
}

Measures Computation::measure(const Vector &field, const CellNorms &norms) const {
  Measures measures = measures_of(d->space, field, norms);
  if (problem.stores_nonlinearly)
    measures.heat = d->newton->terms.heat(field, d->op.time()) - first_enthalpy;
  return measures;
}

double Computation::rate_of_storing(const Step &step) const {
  if (!problem.stores_nonlinearly)
    return d->space.sum(d->op.apply({1, 0}, step.solution.at(step.span.to, 1)));
  const std::vector<double> weights = step.solution.weights(step.span.to, 1);
  double rate = 0;
  for (std::size_t l = 0; l < weights.size(); ++l)
    rate += weights[l] * d->newton->terms.heat(*step.solution.levels[l].field, step.span.data_time);
  return rate;
}

Size Computation::size_of(const Vector &field, const Measures &measures) const {
  const Metrics &metrics = d->op.metrics;
  double stiffness = 0;
  for (int direction = 0; direction < problem.dim; ++direction)
    stiffness += local_sum(metrics.stiffness[direction]) * power(plan.degree, 4);
  const double noise = 3e-14 * std::max(measures.highest, -measures.lowest);
  if (tracker) {
    const ErrorNorm &norm = tracker->norm();
    PerCell rounding = metrics.mass;
    for (double &mass : rounding)
      mass *= 1e4 * square(noise);
    return {0, 0, norm.combined(norm.of_swings({{}, rounding, {}})),
            squared_size(norm.kind, *d, field, reference)};
  }
  return {measures.energy, measures.variance,
          square(noise) * problem.comm.sum(problem.steady ? stiffness
                                                          : 1e3 * local_sum(metrics.mass) +
                                                                problem.horizon() * stiffness)};
}

Attempt Computation::attempt(const Span &span, const Negligible &negligible, const Stop &stop) {
  ++work.solves;
  Step step = [&] {
    const Timed timed(seconds.solve);
    return take_step(*d, start ? start->past : past, span, order_for(span), negligible, stop);
  }();
  work.iterations += step.iterations;
  const Timed timed(seconds.estimate);
  const CellNorms norms = norms_of_field(d->op, step.solution.newest(), reference);
  const Measures measures = measure(step.solution.newest(), norms);
  SpaceErrors space = (*estimator)(step, norms, negligible);
  const auto [gradient, data, stored, start_error] =
      problem.comm.sums(local_sum(space.gradient), local_sum(space.data), local_sum(space.stored),
                        start ? local_sum(start->error) : 0);
  const Size size = size_of(step.solution.newest(), measures);
  Attempt result{std::move(step), measures, size, std::move(space), {}, {}, echo};
  result.errors = {problem.steady ? 1 : span.length(), gradient, data, stored, start_error};
  result.errors.opens_segment = problem.steady || start;
  result.step.solution.levels[0].heats = heats_after(result);
  TimeError in_time;
  if (!problem.steady) {
    result.errors.released = changes.released;
    result.errors.coarsening =
        coarsening_error(changes.loss, changes.dual_loss, changes.energy_loss, span.length());
    // The projected initial value differs from what the equation makes of it by the mesh's error.
    result.echo += is_fresh ? gradient : 0;
    in_time = estimate_time_error(result, negligible);
  }
  if (tracker && problem.steady && settings.accuracy.norm != NormKind::h1) {
    const double factor = square(feedback_of_errors(*d));
    for (PerCell *errors : {&result.space.gradient, &result.space.data, &result.space.shapeless})
      add_multiple(*errors, factor - 1, *errors);
  }
  if (tracker)
    result.echo = tracker->convert(span, result.space, in_time, result.errors);
  result.carried = std::move(in_time.carried);
  problem.comm.raise_deferred_failure();
  return result;
}

TimeError Computation::estimate_time_error(Attempt &attempt, const Negligible &negligible) {
  TimeError error;
  if (dual_norms)
    error =
        dual_norms->indicator(settings.accuracy.time_indicator, attempt.step, carried, negligible);
  else if (d->newton)
    error = enthalpy_indicator(*d, attempt.step, carried, negligible);
  else
    error = residual_indicator(*d, attempt.step, carried, negligible, tracker.has_value());
  attempt.errors.time_local = error.local;
  attempt.errors.time_spent = error.spent;
  attempt.errors.time_stored = error.stored;
  attempt.errors.time_data = error.data;
  if (d->newton) {
    const Growth growth = growth_of_errors(*d, {1 / attempt.step.span.length(), 1});
    attempt.errors.growth_rate = growth.rate;
    attempt.errors.local_growth = growth.local;
  }
  return error;
}

Heats Computation::heats_after(const Attempt &attempt) const {
  const Step &step = attempt.step;
  const auto &flows = attempt.space.flows;
  const bool by_rate = capacity_varies && !problem.steady;
  const double storing = by_rate ? rate_of_storing(step) : 0;
  Heats heats = integrated(step.solution, {storing, problem.comm.sum(step.load.sources),
                                           std::accumulate(flows.begin(), flows.end(), 0.0)});
  if (!by_rate && !problem.steady)
    heats.stored = attempt.measures.heat;
  return heats;
}

void Computation::accept(Attempt &attempt) {
  if (start)
    past = start->past;
  past.levels.insert(past.levels.begin(), attempt.step.solution.levels[0]);
  past = past.truncated(problem.steady ? 1 : plan.order + 1);
  carried = std::move(attempt.carried);
  if (tracker && !problem.steady)
    tracker->accept(attempt.step.span);
  start.reset();
  is_fresh = false;
  changes = {};
  origin.reset();
  echo = 0.4 * attempt.echo;
}

void Computation::change_mesh(const std::vector<int> &targets) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  const bool restarts = is_fresh && !problem.steady;
  const Recovered before =
      restarts || origin || problem.steady ? Recovered{} : recovery()(past.newest());
  if (tracker && !before.gradient.empty())
    tracker->foresee_change(
        before,
        norms_of_cell_field(d->op, coarsening_loss(d->space, past.newest(), Transfer::projection)));
  estimator.reset();
  dual_norms.reset();
  if (restarts || origin) {
    d.reset();
    std::vector<Cargo> nothing;
    mesh->adapt(targets, plan.degree, nothing);
    discretize(time());
    return origin ? inherit() : project_initial_value();
  }
  const TransferLoss loss = zzheat::change_mesh(*mesh, targets, d, luggage());
  build_estimators();
  if (!problem.steady)
    book(loss, before);
}

void Computation::start_afresh(int refinements) {
  const Timed timed(seconds.mesh);
  ++work.mesh_changes;
  Recovered recovered = recovery()(past.newest());
  estimator.reset();
  dual_norms.reset();
  origin = Origin{std::move(recovered), echo, {std::move(mesh), std::move(d), luggage()}, {}};
  mesh = Mesh::create(problem, refinements);
  discretize(time());
  inherit();
}

void Computation::inherit() {
  TransferLoss loss = origin->ancestor.hand_down(*d, luggage());
  changes = {};
  echo = origin->echo;
  book(loss, origin->recovered);
  origin->lost = std::move(loss.by_cell);
}

double Computation::coarsening_error(double mass, double dual, double energy, double step) const {
  return dual_norms ? dual / step : mass / 2 + energy * step / 3;
}

PerCell Computation::lost_by_cell(double step) const {
  PerCell result = d->space.cells.zeros();
  for (std::size_t c = 0; c < result.size() && origin; ++c)
    result[c] = coarsening_error(origin->lost[0][c], origin->lost[1][c], origin->lost[2][c], step);
  return result;
}

void Computation::book(const TransferLoss &loss, const Recovered &before) {
  double released = 0, uncovered = 0;
  for (std::size_t cell = 0; cell < loss.fates.size(); ++cell)
    if (loss.fates[cell] == Fate::refined) {
      released += before.stored[cell];
      uncovered += before.gradient[cell];
    }
  if (tracker)
    tracker->book_change(loss.fates);
  changes.loss += loss.mass;
  changes.dual_loss += loss.dual;
  changes.energy_loss += loss.energy;
  changes.released += problem.comm.sum(released);
  echo += problem.comm.sum(uncovered) + loss.energy;
  // What interpolation loses within the new space adds up from step to step, as a time error does.
  if (!loss.defect.empty() && dual_norms)
    changes.dual_loss +=
        dual_norms->squared_norm(d->op.apply({1, 0}, loss.defect), d->space.zeros());
  else if (!loss.defect.empty())
    add_multiple(carried, 1, loss.defect);
  if (start)
    open_segment();
}

double Computation::heat_content(const Measures &measures) const {
  // A new mesh integrates a varying capacity a little differently; that is no change of heat.
  return measures.heat + first_enthalpy +
         (problem.stores_nonlinearly ? problem.extent.usual : reference) *
             (capacity_varies ? problem.comm.total(d->op.metrics.mass) : first_capacity);
}

} // namespace zzheat
