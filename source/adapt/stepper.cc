#include <zzheat/adapt/planning.h>
#include <zzheat/adapt/stepper.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/estimate/forest_frame.h>

#include <cmath>
#include <utility>

namespace zzheat {

Stepper::Stepper(const Case &settings, const Problem &problem, const Plan &plan, Seconds &seconds)
    : March(settings, problem, plan), computation(settings, problem, plan, work, seconds),
      limits(settings, problem, shortfalls),
      strategy(Strategy::create(settings, computation, limits)),
      meter(problem, settings.accuracy.norm) {}

StepReport Stepper::advance() {
  if (!last)
    computation.begin(initial_refinement(settings, problem));
  if (!problem.steady)
    prepare_mesh();
  while (true) {
    // A sudden start that is this dear would take all the unknowns that there are, and still fail.
    if (computation.tracker && computation.opening() &&
        control->proposal() < 1e-3 * computation.tracker->grace() &&
        limits.is_dear(computation.discretization().space) &&
        computation.tracker->give_up_openings())
      control->shorten(0.01 * computation.tracker->grace());
    Situation situation = situation_for(choose_span());
    const Span &span = situation.span;
    std::optional<Attempt> converged = try_step(situation);
    if (!converged)
      continue;
    Attempt &attempt = *converged;
    const Allowance &allowance = situation.allowance =
        relaxed(budget.allowance(span.from, span.to, attempt.size), span.to);
    const Cells &cells = computation.discretization().space.cells;
    limits.watch(cells, attempt.space.obstacles,
                 computation.tracker ? allowance.stored
                                     : allowance.space / attempt.errors.duration);
    const Pressure pressure(cells, attempt.space, attempt.errors.duration, allowance, limits,
                            settings.accuracy.norm == NormKind::maximum);
    if (problem.steady) { // each solve is the next one's first guess
      computation.accept(attempt);
      steady_allowance = allowance.space;
    }

    StepQuality quality =
        quality_of(attempt.errors, attempt.step.solution.degree(), attempt.echo, allowance);
    if (!problem.steady && settings.radiates())
      quality.error = std::max(quality.error, haste_of_cooling(attempt.step));
    const bool too_long = control->excess(quality) > 1 && !control->is_shortest(span.length());
    const bool mesh_first = strategy->goes_first(pressure, quality.error);
    const auto improve_mesh = [&] {
      situation.typical_step = attempt.errors.duration;
      situation.typical = allowance;
      return strategy->improve(attempt, pressure, situation);
    };
    if (mesh_first && improve_mesh())
      continue;
    if (too_long && control->reject(quality)) {
      ++work.rejected_steps;
      continue;
    }
    if (!mesh_first && improve_mesh())
      continue;
    return accept(std::move(attempt), pressure, quality, allowance);
  }
}

/// Radiation goes by the absolute temperature, which may end far below the tolerance. So a step
/// should take a tenth of it at most. This is in the units of StepQuality::error.
double Stepper::haste_of_cooling(const Step &step) const {
  const Operator &op = computation.discretization().op;
  const double before = mean_of(op, *step.solution.levels[1].field) - settings.absolute_zero,
               after = mean_of(op, step.solution.newest()) - settings.absolute_zero;
  return before > 1e-6 * problem.extent.spread && after < before
             ? std::pow(10 * (1 - after / before), 4)
             : 0;
}

/// Cuts the step if it does not converge.
std::optional<Attempt> Stepper::try_step(const Situation &situation) {
  const Span &span = situation.span;
  try {
    return computation.attempt(span, situation.negligible, stop_for(situation));
  } catch (const NoConvergence &error) {
    const double shortest = settings.time.minimum_step.value_or(
        computation.opening() ? 0 : 1e-11 * (span.from - settings.time.start));
    if (problem.steady)
      throw;
    if (span.length() <= 1.001 * std::max(shortest, control->minimum()))
      throw RunError("at t = " + problem.extent.text_of(span.from) + ", even with a step of " +
                     to_text(span.length(), 3) + ", " + error.what());
    longest = std::max(span.length() / 3, shortest);
    if (settings.time.control != StepControlKind::fixed)
      control->shorten(longest);
    ++work.rejected_steps;
    return {};
  }
}

void Stepper::prepare_mesh() {
  const double now = computation.time();
  if (is_at_breakpoint()) {
    computation.open_segment();
    control->restart();
  }
  if (!computation.opening())
    return strategy->prepare(*last, situation_for(schedule.next(now, control->proposal())));
  const auto is_costly = [this] {
    return computation.discretization().space.numbering.global_count > 50000;
  };
  const Budget before = budget;
  do {
    budget = before;
    if (!last && is_costly() && !computation.tracker)
      budget.favour_start();
    budget.start_from(computation.opening()->size);
  } while (strategy->refine_for_opening(budget.expected(now, now)));
  strategy->prepare_opening(situation_for(schedule.next(now, control->proposal())));
  // A jump's layer takes this long to grow over its first cells. Trials would find it, but dearly.
  const Opening &opening = *computation.opening();
  if (const double error = problem.comm.total(opening.error);
      is_costly() && !computation.tracker && error > 0.1 * budget.expected(now, now).start &&
      settings.time.control == StepControlKind::automatic && !settings.time.initial_step)
    control->shorten(std::min(control->proposal(), 3 * error / opening.measures.energy));
}

/// Halves the step, before any solve, until nothing in the data can hide between its samples.
Span Stepper::choose_span() {
  while (true) {
    Span span = schedule.next(computation.time(), control->proposal());
    if (span.length() > 1.2 * longest)
      span.to = span.data_time = span.from + longest;
    const bool is_fixed = settings.time.control == StepControlKind::fixed;
    if (problem.steady || (is_fixed && !warnings.empty()))
      return span;
    if (!halves_for(hidden_in_time(computation.discretization(), span, negligible()), span))
      return span;
  }
}

/// Just after a jump, no mesh or step can meet a tolerance on the largest error.
Allowance Stepper::relaxed(Allowance allowance, double time) const {
  if (computation.tracker && !problem.steady)
    for (double *part : {&allowance.stored, &allowance.time, &allowance.savings})
      *part /= computation.tracker->relevance(time, square(budget.expected_tolerance()));
  return allowance;
}

Negligible Stepper::negligible() const {
  if (!settings.enforces_tolerance() || computation.tracker)
    return {};
  return negligible_for(problem.steady ? std::sqrt(steady_allowance) : budget.expected_tolerance(),
                        problem);
}

Situation Stepper::situation_for(const Span &span) {
  if (problem.steady)
    return {span, {}, negligible(), 1, {}, span.to};
  // While the steps grow, the mesh is made for the longer ones to come.
  const double end = schedule.segment_end(span.from);
  const double typical =
      std::min(control->proposal() * std::clamp(square(growth), 1.0, 4.0), end - span.from);
  return {span,
          relaxed(budget.expected(span.from, span.to), span.to),
          negligible(),
          typical,
          relaxed(budget.expected(span.from, span.from + typical), span.from + typical),
          end};
}

/// The time indicator sees the solver's error, and charges it. A steady solve has no such check.
Stop Stepper::stop_for(const Situation &situation) const {
  if (!settings.enforces_tolerance())
    return {};
  if (computation.tracker)
    return {0, problem.steady || computation.opening() ? 1e-10 : 1e-4};
  if (problem.steady)
    return {1e-7 * steady_allowance, 1e-10};
  const bool is_charged = settings.accuracy.time_indicator == TimeIndicatorKind::residual;
  const double squared_error =
      (is_charged ? 0.03 : 1e-4) * situation.allowance.time / situation.span.length();
  return {squared_error / control->amplification(), 1e-8};
}

StepReport Stepper::accept(Attempt &&attempt, const Pressure &pressure, const StepQuality &quality,
                           const Allowance &allowance) {
  const Span span = attempt.step.span;
  const Space &space = computation.discretization().space;
  if (pressure.stuck > 0.5)
    limits.blame_level(space.cells, pressure.stuck_cells, span.to);
  if (strategy->is_unchecked() && pressure.total > 1)
    shortfalls.note(Shortfalls::Cause::unchecked_mesh, pressure.total * allowance.space,
                    "this Strategy adapts only once a step, and the mesh at t = " +
                        problem.extent.text_of(span.to) + " was too coarse");
  if (problem.stores_nonlinearly && settings.accuracy.norm == NormKind::maximum)
    attempt.errors.data +=
        square(collapses.after(computation.discretization(), attempt.step, attempt.space.jerk));
  if (computation.tracker && !problem.steady)
    watch_jumps(span, attempt.errors);
  settle(span, attempt.errors, attempt.size, quality, allowance,
         strategy->is_cramped || strategy->is_unchecked() || pressure.stuck > 0.5);
  longest *= 2;
  if (!problem.steady) {
    computation.accept(attempt);
    growth = control->proposal() / span.length();
  }
  last = std::move(attempt);
  return {span,
          last->step.solution.degree(),
          std::uint64_t(space.cells.global_count),
          space.numbering.global_count,
          last->errors,
          last->measures,
          computation.heat_content(last->measures),
          last->step.solution.levels[0].heats,
          last->space.flows};
}

void Stepper::watch_jumps(const Span &span, const StepErrors &errors) {
  const NormTracker &tracker = *computation.tracker;
  if (tracker.relevance(span.to, square(budget.expected_tolerance())) < 1)
    last_jump = tracker.opening_time();
  else
    error_after_jumps = std::max(error_after_jumps, errors.at_end());
  if (std::isfinite(last_jump))
    shortfalls.note(
        Shortfalls::Cause::sudden_change, 0,
        "the data jump at t = " + problem.extent.text_of(last_jump) +
            ", and just after a jump no mesh within reach has a small error in this Norm. Apart "
            "from a time of " +
            to_text(tracker.grace(), 3) + " after each jump, the estimate is at most " +
            to_text(error_after_jumps, 3));
}

Frame Stepper::frame(double time) {
  const Vector field = last->step.solution.at(time);
  return frame_of(computation.discretization(), time, field, computation.recovery()(field),
                  last->space);
}

std::vector<double> Stepper::probes(double time) {
  if (std::exchange(located_on, work.mesh_changes) != work.mesh_changes)
    located.emplace(computation.discretization().space, settings.output.probes,
                    problem.extent.diameter);
  const Reconstruction &solution = last->step.solution;
  return time == last_span.to ? located->values(solution.newest())
                              : located->values(solution.at(time));
}

Overview Stepper::overview(double time) const {
  const Discretization &d = computation.discretization();
  const Vector field = last->step.solution.at(time);
  const Measures measures = measures_of(d.space, field, {});
  return {problem.comm.total(d.op.metrics.volume), mean_of(d.op, field), measures.lowest,
          measures.highest, problem.comm.total(d.op.metrics.mass)};
}

TrueErrors Stepper::measure_error() {
  meter.add(computation.discretization(), last->step);
  return meter.result();
}

void Stepper::carry(Snapshot &snapshot) {
  March::carry(snapshot);
  CellStore store = computation.carry(snapshot);
  limits.carry(snapshot);
  strategy->carry(snapshot);
  meter.carry(snapshot);
  collapses.carry(snapshot);

  int order = last ? last->step.solution.degree() : 0;
  snapshot("stepper", order, growth, longest, last_jump, error_after_jumps);
  if (!last)
    last.emplace().step = {last_span, computation.history().truncated(order + 1), {}, {}};
  store.amounts("gradient errors", last->space.gradient);
  store.amounts("data errors", last->space.data);
  store.amounts("stored errors", last->space.stored);
}

} // namespace zzheat
