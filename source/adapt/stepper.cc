#include <zzheat/adapt/planning.h>
#include <zzheat/adapt/stepper.h>
#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>

#include <cmath>
#include <utility>

namespace zzheat {

Stepper::Stepper(const Case &settings, const Problem &problem, const Plan &plan, Seconds &seconds)
    : computation(settings, problem, plan, initial_refinement(settings, problem), seconds),
      budget(settings, plan),
      ledger(!problem.steady && settings.accuracy.time_indicator != TimeIndicatorKind::residual,
             plan.table_error),
      settings(settings), problem(problem), schedule(settings, problem),
      limits(settings, problem, shortfalls),
      control(StepControl::create(settings.time, plan.order, 64 * problem.extent.instant(),
                                  first_step(settings, problem, plan))),
      strategy(Strategy::create(settings, computation, limits)) {}

bool Stepper::is_finished() const { return last && computation.time() >= problem.extent.end; }

const Attempt &Stepper::advance() {
  if (!problem.steady)
    prepare_mesh();
  while (true) {
    Situation situation = situation_for(choose_span());
    const Span &span = situation.span;
    std::optional<Attempt> converged = try_step(situation);
    if (!converged)
      continue;
    Attempt &attempt = *converged;
    const Allowance &allowance = situation.allowance =
        budget.allowance(span.from, span.to, attempt.size);
    const Cells &cells = computation.discretization().space.cells;
    limits.watch(cells, attempt.space.obstacles, allowance.space / attempt.errors.duration);
    const Pressure pressure(cells, attempt.space, attempt.errors.duration, allowance, limits);
    if (problem.steady) { // each solve is the next one's first guess
      computation.accept(attempt);
      steady_allowance = allowance.space;
    }

    const StepQuality quality = quality_of(attempt, allowance);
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
      ++rejected_steps;
      continue;
    }
    if (!mesh_first && improve_mesh())
      continue;
    accept(std::move(attempt), pressure, allowance);
    return *last;
  }
}

/// Cuts the step if it does not converge.
std::optional<Attempt> Stepper::try_step(const Situation &situation) {
  const Span &span = situation.span;
  try {
    return computation.attempt(span, situation.negligible, stop_for(situation));
  } catch (const NoConvergence &error) {
    const double shortest = settings.time.minimum_step.value_or(1e-11 * problem.horizon());
    if (problem.steady)
      throw;
    if (span.length() <= 1.001 * std::max(shortest, control->minimum()))
      throw RunError("at t = " + to_text(span.from) + ", even with a step of " +
                     to_text(span.length(), 3) + ", " + error.what());
    longest = std::max(span.length() / 3, shortest);
    if (settings.time.control != StepControlKind::fixed)
      control->shorten(longest);
    ++rejected_steps;
    return {};
  }
}

void Stepper::prepare_mesh() {
  const double now = computation.time();
  if (std::exchange(ends_segment, false)) {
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
    if (!last && is_costly())
      budget.favour_start();
    budget.start_from(computation.opening()->size);
  } while (strategy->refine_for_opening(budget.expected(now, now)));
  strategy->prepare_opening(situation_for(schedule.next(now, control->proposal())));
  // A jump's layer takes this long to grow over its first cells. Trials would find it, but dearly.
  const Opening &opening = *computation.opening();
  if (const double error = total(opening.error);
      is_costly() && error > 0.1 * budget.expected(now, now).start &&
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
    const Function *hidden = hidden_in_time(computation.discretization(), span, negligible());
    if (hidden == nullptr)
      return span;
    if (!is_fixed && !control->is_shortest(span.length())) {
      control->shorten(span.length() / 2);
      continue;
    }
    const std::string fault = hidden->origin +
                              ": may change faster than the step from t = " + to_text(span.from) +
                              " to " + to_text(span.to) + " can show";
    if (is_fixed)
      warnings.push_back(fault);
    else if (settings.time.minimum_step)
      shortfalls.note_unmeasured("the Minimum step is too long: " + fault);
    return span;
  }
}

Negligible Stepper::negligible() const {
  if (!settings.enforces_tolerance())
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
          budget.expected(span.from, span.to),
          negligible(),
          typical,
          budget.expected(span.from, span.from + typical),
          end};
}

/// The time indicator sees the solver's error, and charges it. A steady solve has no such check.
Stop Stepper::stop_for(const Situation &situation) const {
  if (!settings.enforces_tolerance())
    return {};
  if (problem.steady)
    return {1e-7 * steady_allowance, 1e-10};
  const bool is_charged = settings.accuracy.time_indicator == TimeIndicatorKind::residual;
  const double squared_error =
      (is_charged ? 0.03 : 1e-4) * situation.allowance.time / situation.span.length();
  return {squared_error / control->amplification(), 1e-8};
}

StepQuality Stepper::quality_of(const Attempt &attempt, const Allowance &allowance) const {
  const StepErrors &e = attempt.errors;
  const double charged = e.time_spent + e.time_stored - time_stored;
  return {attempt.step.span.length(),         attempt.step.solution.degree(),
          e.time_local / allowance.time,      e.duration * attempt.echo / allowance.time,
          allowance.savings / allowance.time, e.time_local > 0 ? charged / e.time_local : 1};
}

void Stepper::accept(Attempt &&attempt, const Pressure &pressure, const Allowance &allowance) {
  const Span span = attempt.step.span;
  const StepErrors &e = attempt.errors;
  const StepQuality quality = quality_of(attempt, allowance);
  const bool mesh_is_limited =
      strategy->is_cramped || strategy->is_unchecked() || pressure.stuck > 0.5;
  const bool step_is_limited = control->excess(quality) > 1;
  if (pressure.stuck > 0.5)
    limits.blame_level(computation.discretization().space.cells, pressure.stuck_cells, span.to);
  if (step_is_limited && control->is_shortest(span.length()))
    shortfalls.note(Shortfalls::Cause::step, e.time_local,
                    "the step reached the Minimum step of " + to_text(control->minimum()) +
                        " at t = " + to_text(span.to));
  else if (step_is_limited)
    shortfalls.note(Shortfalls::Cause::unrepeated_step, e.time_local,
                    "'explicit' step control repeats no step, and the one to t = " +
                        to_text(span.to) + " was too long");

  if (strategy->is_unchecked() && pressure.total > 1)
    shortfalls.note(Shortfalls::Cause::unchecked_mesh, pressure.total * allowance.space,
                    "this Strategy adapts only once a step, and the mesh at t = " +
                        to_text(span.to) + " was too coarse");

  // What a limit has caused is not charged in full: the rest of the run could not make up for it.
  const auto charge = [](bool limited, double error, double allowed) {
    return limited ? std::min(error, allowed) : error;
  };
  const double in_space = ledger.add(e);
  const double in_time = e.time_spent + e.time_stored - std::exchange(time_stored, e.time_stored);
  const bool is_fixed = settings.time.control == StepControlKind::fixed;
  budget.spend(span.from, span.to, attempt.size,
               {charge(mesh_is_limited, in_space, allowance.space),
                charge(step_is_limited || is_fixed, in_time, allowance.time),
                std::min(e.start, 1.5 * allowance.start),
                charge(mesh_is_limited, e.released + e.coarsening, 0.1 * allowance.stored),
                charge(mesh_is_limited, e.stored, allowance.stored)});
  control->accept(quality);
  longest *= 2;
  if (!problem.steady) {
    computation.accept(attempt);
    growth = control->proposal() / span.length();
    ends_segment = span.to == schedule.segment_end(span.from);
  }
  last = std::move(attempt);
}

} // namespace zzheat
