#include <zzheat/base/errors.h>
#include <zzheat/discrete/coefficients.h>
#include <zzheat/estimate/boundary_flux.h>
#include <zzheat/estimate/initial_field.h>
#include <zzheat/quantity/companion.h>
#include <zzheat/solve/exponential_step.h>

#include <utility>

namespace zzheat {
namespace {

/// Of the first guess's error, which within a segment is about as large as the tolerance.
constexpr double close_reduction = 1e-3;
constexpr double nonlinear_reduction = 1e-5, far_reduction = 1e-8;
/// Newton's method starts from the leader's step, which is nearer. A linear solve gains little by
/// that, and would inherit the error of the leader's.
constexpr double guided_reduction = 1e-3;
constexpr int most_halvings = 10, highest_order = 4;
/// Of the time until the first that holds: how long it is idle, and its shortest step then.
constexpr double idle_part = 0.3, earliest_if_idle = 7e-3;

} // namespace

// The extremes still need some bound. At a point the indicators give one, and for a mean they do
// not.
bool Companion::may_idle(const Step &leading) const {
  return how.more_degrees > 0 && has_only_points && has_dear_estimates(leading.op().space);
}

void Companion::leave_mesh() {
  if (system && !system->d.problem.steady)
    kept.emplace(*system, moving());
  for (Level &level : history.levels)
    level.field.reset();
  relaxation.reset();
  trajectory.clear();
  feedback.leave_mesh();
  opening.reset();
  system.reset();
}

void Companion::enter_mesh(const System &leader) {
  const double time =
      history.levels.empty() ? leader.d.problem.extent.start : history.levels[0].time;
  system =
      how.more_degrees == 0
          ? std::make_unique<System>(leader.d, leader.op->at(time, {}))
          : std::make_unique<System>(leader.d.with_degree(leader.d.space.degree + how.more_degrees),
                                     time, Fidelity::finer);
  if (how.more_degrees == 0 && leader.solver.recycled)
    system->solver.recycled = leader.solver.recycled;
  else
    system->recycle();
  if (kept)
    kept->project_onto(*system, moving());
  kept.reset();
}

void Companion::begin() {
  const std::shared_ptr<const Field> field =
      d().problem.starts_steady
          ? feedback.steady_start(*system, negligible).solution.levels[0].field
          : std::make_shared<Field>(initial_field(*system).field);
  history.levels = {{d().problem.extent.start, field, {}}};
  feedback.begin(*system, field);
}

void Companion::open_segment(double time, const std::vector<Unbounded> &infinite) {
  if (history.levels.empty())
    begin();
  const SuddenChange &change = opening.emplace(*system, history.levels[0].field, time);
  history.levels = {{time, change.after, {}}};
  feedback.open_segment(*system, change, time);
  trajectory.open_segment(*system, change, time, infinite);
}

void Companion::follow(const System &leader, const Attempt &attempt,
                       const std::vector<Unbounded> &infinite) {
  feedback.engage();
  if (!system)
    enter_mesh(leader);
  trajectory.clear();
  is_idle = false;
  guide = nullptr;
  reference = attempt.measures.reference;
  const Span &span = attempt.step.span;
  if (leader.d.problem.steady) {
    history.levels = {{span.to,
                       std::make_shared<Field>(d().raise(leader.d, attempt.step.solution.newest())),
                       {}}};
    return advance(span, 0, 0);
  }
  if (attempt.opening || feedback.trips())
    open_segment(span.from, infinite);
  if (attempt.step.solution.relaxation)
    return relax(attempt.step, attempt.opening != nullptr);
  relaxation.reset();
  if (!system->equation.is_linear() && !attempt.opening && d().problem.sensors.empty())
    guide = &attempt.step;
  if (!how.halves_steps)
    return cover(span, {1}, attempt.step.solution.degree());
  // After a jump much can happen on any scale of time, so the steps start far shorter. Later they
  // take a higher order, as far as their levels allow.
  const int order =
      attempt.opening ? 2 : std::min(attempt.step.solution.degree() + 1, highest_order);
  cover(span, attempt.opening ? opening_parts : std::vector{0.5, 1.0}, order);
}

void Companion::cover(Span span, const std::vector<double> &parts, int order) {
  for (const double part : parts) {
    const double to = between(span.from, span.to, part);
    while (to > history.levels[0].time + (part < 1 ? 4 * d().problem.extent.instant(to) : 0)) {
      advance({history.levels[0].time, to, std::min(to, span.data_time)}, order, most_halvings);
      if (feedback.trips() && history.levels[0].time < span.to) {
        open_segment(span.from = history.levels[0].time, std::vector<Unbounded>(trajectory.size()));
        return cover(span, opening_parts, 2);
      }
    }
  }
}

double Companion::reduction(int order) const {
  if (guide != nullptr)
    return guided_reduction;
  const bool is_close = history.degree() > 0 || order == 0;
  if (!system->equation.is_linear())
    return is_close ? nonlinear_reduction : far_reduction;
  return std::min(close_reduction,
                  order == 0 ? accuracy : (is_close ? 1 : close_reduction * accuracy));
}

void Companion::record(const Step &step) {
  const bool is_steady = d().problem.steady;
  opening.reset();
  system->op = step.jacobian->op;
  history.levels.insert(history.levels.begin(), step.solution.levels[0]);
  history = history.truncated(is_steady || step.solution.relaxation ? 1 : highest_order + 1);
  if (how.more_degrees == 0)
    return trajectory.add(step, trajectory.has_flows()
                                    ? BoundaryFlux(system->equation, step, negligible).face_flows
                                    : PerFace());
  indicators =
      estimate_space(*system, step, norms_of_field(step.op(), step.solution.newest(), reference),
                     {}, negligible, false);
  errors = in_energy(*indicators, step);
  residual = is_steady ? step.residual : Load();
  trajectory.add(step, indicators->face_flows);
}

void Companion::relax(const Step &leading, bool opens) {
  const Relaxation &theirs = *leading.solution.relaxation;
  const Level past = history.levels[0];
  if (opens)
    relaxation = std::make_shared<Relaxation>(how.more_degrees == 0 ? rough_one(theirs)
                                                                    : richer_one(leading));
  const double time = leading.span.to;
  is_idle = may_idle(leading) && time < between(theirs.start, theirs.holds[0], idle_part);
  if (is_idle) {
    opening.reset();
    history.levels = {{time, std::make_shared<Field>(relaxation->at(time)), {}}};
    return;
  }
  record(exponential_step(*system, relaxation, past, leading.span, negligible));
  if (leading.span.to == d().problem.extent.end)
    relaxation.reset();
}

Relaxation Companion::rough_one(Relaxation theirs) {
  theirs.modes = theirs.rough;
  theirs.origin = history.levels[0].field;
  theirs.drive(d().comm, residual_at_start(*system, theirs, negligible));
  return theirs;
}

Relaxation Companion::richer_one(const Step &leading) {
  const Relaxation &theirs = *leading.solution.relaxation;
  Relaxation wanted{theirs.start,
                    theirs.holds,
                    theirs.accuracy / 2,
                    history.levels[0].field,
                    Basis(d(), theirs.directions),
                    {},
                    {},
                    {},
                    theirs.ages};
  if (may_idle(leading))
    wanted.earliest = earliest_if_idle;
  if (const auto earlier = std::exchange(relaxation, {}); earlier && theirs.continues)
    if (std::optional<Relaxed> further = relax_further(*system, *earlier, wanted, negligible))
      return std::move(further->relaxation);
  // Both degrees then integrate the borrowed directions alike.
  if (!Variation(d().problem).in_space)
    std::tie(wanted.masses, wanted.energies) = std::tie(theirs.masses, theirs.energies);
  return zzheat::relax(*system, std::move(wanted), negligible,
                       plus(d().raise(leading.jacobian->d, *theirs.origin), -1, history.newest()))
      .relaxation;
}

Field Companion::guess_at(double time) const {
  const Reconstruction &theirs = guide->solution,
                       own = history.truncated(std::min(theirs.degree(), 2));
  const std::vector<double> weights = own.weights(time);
  std::vector<double> shares = theirs.weights(time);
  for (std::size_t l = 0; l < weights.size(); ++l) {
    const std::vector<double> then = theirs.weights(own.levels[l].time);
    for (std::size_t i = 0; i < shares.size(); ++i)
      shares[i] -= weights[l] * then[i];
  }
  const Field bend = theirs.combination(shares, false);
  return plus(own.at(time), 1, how.more_degrees == 0 ? bend : d().raise(guide->jacobian->d, bend));
}

void Companion::advance(const Span &span, int order, int halvings_left) {
  try {
    const Field guess = guide != nullptr ? guess_at(span.to) : Field();
    const Step step = feedback.take_step(
        *system, history, span, std::min(order, history.degree() + 1), negligible,
        {0, reduction(order)}, opening ? &*opening : nullptr, guide != nullptr ? &guess : nullptr);
    record(step);
    feedback.accept();
  } catch (const NoConvergence &) {
    guide = nullptr;
    const double middle = span.middle();
    if (halvings_left == 0 || !(middle > span.from && middle < span.data_time))
      throw;
    advance({span.from, middle, middle}, std::min(order, 2), halvings_left - 1);
    if (!feedback.trips() && history.levels[0].time == middle)
      advance({middle, span.to, span.data_time}, 1, halvings_left - 1);
  }
}

void Companion::serialize(CellStore &store, const System &leader) {
  Snapshot &snapshot = store.snapshot;
  std::vector<double> times;
  for (const Level &level : history.levels)
    times.push_back(level.time);
  snapshot(how.name + " times", times);
  trajectory.serialize(snapshot, how.name + " flows");
  feedback.serialize(snapshot, how.name + " signal");
  feedback.engage();
  if (snapshot.is_read())
    enter_mesh(leader);
  CellStore own = store.with(d().space);
  history.levels.resize(times.size());
  for (std::size_t l = 0; l < times.size(); ++l) {
    Field field = snapshot.is_read() ? Field() : *history.levels[l].field;
    own.field(how.name + " level " + std::to_string(l), field);
    if (snapshot.is_read())
      history.levels[l] = {times[l], std::make_shared<Field>(std::move(field)), {}};
  }
  double time = system->op->time;
  snapshot(how.name, reference, time);
  if (snapshot.is_read())
    system->op = system->op->at(time, history.newest());
  system->solver.serialize(own, how.name + " solver", system->equation);
  if (system->solver.recycled && system->solver.recycled != leader.solver.recycled)
    system->solver.recycled->serialize(own, how.name + " recycled");
  Relaxation stored = relaxation ? *relaxation : Relaxation();
  if (snapshot.is_read())
    stored.directions = Basis(d(), Basis(leader.d));
  stored.serialize(own, how.name + " relaxation");
  if (snapshot.is_read() && !stored.holds.empty())
    relaxation = std::make_shared<Relaxation>(std::move(stored));
}

} // namespace zzheat
