#include <zzheat/base/text.h>
#include <zzheat/control/pacing.h>
#include <zzheat/control/planning.h>

namespace zzheat {

Pacing::Pacing(const Case &settings, const Problem &problem, const Plan &plan, March &march)
    : schedule(settings, problem),
      control(StepControl::create(settings.time, plan.order,
                                  problem.extent.instant(settings.time.start),
                                  first_step(settings, problem, plan))),
      settings(settings), problem(problem), march(march) {}

bool Pacing::rejects(const StepQuality &quality) {
  const bool repeats = control->excess(quality) > 1 && !control->is_shortest(quality.length) &&
                       control->reject(quality);
  march.work.rejected_steps += repeats ? 1 : 0;
  return repeats;
}

bool Pacing::accept(const Span &span, const StepQuality &quality) {
  const bool is_too_long = control->excess(quality) > 1;
  if (is_too_long && control->is_shortest(span.length()))
    march.shortfalls.note(Shortfalls::Cause::step, quality.error, why_no_shorter(span.to));
  else if (is_too_long)
    march.shortfalls.note(Shortfalls::Cause::unrepeated_step, quality.error,
                          "'explicit' step control repeats no step, and the one to t = " +
                              problem.extent.text_of(span.to) + " was too long");
  control->accept(quality);
  control->follow_clock(problem.extent.instant(span.to));
  march.last_span = span;
  ++march.work.steps;
  return is_too_long || settings.time.control == StepControlKind::fixed;
}

std::string Pacing::why_no_shorter(double time) const {
  const std::string step = to_text(control->minimum(), 3),
                    when = " at t = " + problem.extent.text_of(time);
  if (control->minimum() <= settings.time.minimum_step.value_or(0))
    return "the step reached the Minimum step of " + to_text(control->minimum()) + when;
  if (control->minimum() > 2 * problem.extent.instant(time))
    return "no step is short enough for the data" + when +
           ", where the run went on with steps of " + step;
  return "the step reached " + step + when +
         ", and double precision cannot show a shorter one on this clock. Count the time from just "
         "before then";
}

bool Pacing::halves_for(const Function *hidden, const Span &span) {
  if (hidden == nullptr)
    return false;
  const bool is_fixed = settings.time.control == StepControlKind::fixed;
  if (!is_fixed && !control->is_shortest(span.length())) {
    control->shorten(span.length() / 2);
    return true;
  }
  const std::string fault = hidden->origin + ": may change faster than the step from t = " +
                            problem.extent.text_of(span.from) + " to " +
                            problem.extent.text_of(span.to) + " can show";
  if (is_fixed && march.warnings.empty())
    march.warnings.push_back(fault);
  else if (!is_fixed && settings.time.minimum_step)
    march.shortfalls.note_unmeasured("the Minimum step is too long: " + fault);
  return false;
}

void Pacing::serialize(Record &record) {
  schedule.serialize(record);
  control->serialize(record);
}

} // namespace zzheat
