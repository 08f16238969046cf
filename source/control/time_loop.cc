#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/control/time_loop.h>

#include <utility>

namespace zzheat {

StepReport TimeLoop::advance() {
  prepare_mesh();
  while (true) {
    PlannedStep planned = plan_for(choose_span());
    std::optional<Attempt> attempt = try_step(planned);
    if (!attempt)
      continue;
    if (!problem.sensors.empty())
      planned.span = attempt->step.span; // a switch may have ended it
    Judged judged = judge(*attempt, planned.span.length());
    if (!repeats(*attempt, judged, planned))
      return accept(*attempt, std::move(judged));
  }
}

void TimeLoop::prepare_mesh() {
  transient.feedback.engage();
  if (work.steps == 0) {
    transient.begin();
  } else if (std::exchange(follows_relaxation, false) || pacing.is_at_breakpoint() ||
             transient.feedback.trips()) {
    if (transient.feedback.trips())
      pacing.schedule.forget(transient.time());
    transient.open_segment();
    pacing.control->restart();
  }
  const double now = transient.time();
  while (transient.start && strategy->refine_for_start(transient.goal.expected(now, now))) {
  }
  const PlannedStep planned = plan_for(pacing.schedule.next(now, pacing.control->proposal()));
  if (transient.start)
    strategy->prepare_start(planned);
  else
    strategy->prepare(last_errors, planned);
}

/// Halves the step, before any solve, until nothing in the data can hide between its samples.
Span TimeLoop::choose_span() {
  const Discretization &d = transient.system->d;
  StepControl &control = *pacing.control;
  if (transient.start)
    control.shorten(transient.goal.first_step(control.proposal(), limits.is_near(d.space)));
  while (true) {
    Span span = pacing.schedule.next(transient.time(), control.proposal());
    if (span.length() > 1.2 * longest) // which leaves no sliver
      span.to = span.data_time = span.from + longest;
    const bool has_warned = settings.time.control == StepControlKind::fixed && !warnings.empty();
    if (has_warned ||
        !pacing.halves_for(hidden_in_time(d, span, transient.goal.negligible()), span))
      return span;
  }
}

PlannedStep TimeLoop::plan_for(const Span &span) {
  const Goal &goal = transient.goal;
  const double end = pacing.schedule.segment_end(span.from),
               typical = std::min(pacing.control->proposal(), end - span.from);
  return {span,
          goal.expected(span.from, span.to),
          goal.negligible(),
          typical,
          goal.expected(span.from, span.from + typical),
          end};
}

/// Cuts the step if it does not converge.
std::optional<Attempt> TimeLoop::try_step(const PlannedStep &planned) {
  const Span &span = planned.span;
  StepControl &control = *pacing.control;
  try {
    return transient.attempt(
        span, planned.negligible,
        transient.goal.stop_for(span, planned.allowance, control.amplification()));
  } catch (const NoConvergence &error) {
    const double shortest = settings.time.minimum_step.value_or(
        transient.start ? 0 : 1e-11 * (span.from - settings.time.start));
    if (span.length() <= 1.001 * std::max(shortest, control.minimum()))
      throw RunError("at t = " + problem.extent.text_of(span.from) + ", even with a step of " +
                     to_text(span.length(), 3) + ", " + error.what());
    longest = std::max(span.length() / tuning::cut_without_convergence, shortest);
    if (settings.time.control != StepControlKind::fixed)
      control.shorten(longest);
    ++work.rejected_steps;
    return {};
  }
}

/// True if the mesh has changed or the step was shortened. The strategy says which is tried first.
bool TimeLoop::repeats(const Attempt &attempt, Judged &judged, PlannedStep planned) {
  if (settings.radiates())
    judged.quality.error = std::max(judged.quality.error, haste_of_cooling(attempt.step));
  planned.typical_step = planned.span.length();
  planned.typical = planned.allowance = judged.allowance;
  const auto improves_mesh = [&] {
    return strategy->improve(attempt.step, judged.ratios, planned);
  };
  return strategy->goes_first(judged.ratios, judged.quality.error)
             ? improves_mesh() || pacing.rejects(judged.quality)
             : pacing.rejects(judged.quality) || improves_mesh();
}

/// Radiation goes by the absolute temperature, which may end far below the tolerance. So a step
/// should take only a part of it. This is in the units of StepQuality::error.
double TimeLoop::haste_of_cooling(const Step &step) const {
  const Discretization &d = transient.system->d;
  const double before = mean_of(d, *step.solution.levels[1].field) - settings.absolute_zero,
               after = mean_of(d, step.solution.newest()) - settings.absolute_zero;
  return before > 1e-6 * problem.extent.spread && after < before
             ? std::pow((1 - after / before) / tuning::most_cooling, 4)
             : 0;
}

StepReport TimeLoop::accept(Attempt &attempt, Judged &&judged) {
  const Span &span = attempt.step.span;
  if (strategy->is_unchecked() && judged.ratios.total > 1)
    shortfalls.note(Shortfalls::Cause::unchecked_mesh, judged.ratios.total * judged.allowance.space,
                    "this Strategy adapts only once a step, and the mesh at t = " +
                        problem.extent.text_of(span.to) + " was too coarse");
  longest *= 2;
  transient.accept(attempt);
  const double proposal = pacing.control->proposal();
  const Limited limited{strategy->is_unchecked(), pacing.accept(span, judged.quality)};
  if (transient.feedback.trips())
    pacing.control->shorten(proposal); // the trip may have left a sliver
  return conclude(attempt, std::move(judged), limited);
}

void TimeLoop::serialize(Snapshot &snapshot) {
  DiscreteMarch::serialize(snapshot);
  pacing.serialize(snapshot);
  strategy->serialize(snapshot);
  snapshot.migrate("stepper", 2, longest);
  snapshot("longest step", longest);
  snapshot("relaxes", follows_relaxation);
}

} // namespace zzheat
