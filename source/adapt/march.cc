#include <zzheat/adapt/march.h>

#include <zzheat/adapt/planning.h>
#include <zzheat/base/text.h>

#include <utility>

namespace zzheat {

March::March(const Case &settings, const Problem &problem, const Plan &plan)
    : budget(settings, plan), ledger(Ledger::create(settings, plan.table_error)),
      settings(settings), problem(problem), schedule(settings, problem),
      control(StepControl::create(settings.time, plan.order,
                                  problem.extent.instant(settings.time.start),
                                  first_step(settings, problem, plan))),
      last_span{settings.time.start, settings.time.start, settings.time.start} {}

// In a nonlinear case old errors may grow by themselves, which no shorter step would stop. If they
// grow too far, the run starts again.
double March::time_charge(const StepErrors &errors) const {
  const double added = errors.time_spent + errors.time_stored - time_stored;
  return problem.is_nonlinear ? std::min(added, 10 * errors.time_local) : added;
}

StepQuality March::quality_of(const StepErrors &errors, int order, double echo,
                              const Allowance &allowance) const {
  if (settings.accuracy.norm != NormKind::energy) {
    // Where an echo leaves the error in doubt, the step changes slowly.
    const double error = errors.time_local / allowance.time;
    const double clear = square(std::max(0.0, std::sqrt(errors.time_local) -
                                                  std::sqrt(std::min(echo, 2 * allowance.stored))));
    return {problem.steady ? 0 : errors.duration,
            order,
            std::clamp(std::min(0.25 * std::sqrt(error), 1.9), clear / allowance.time, error),
            0,
            allowance.savings / allowance.time,
            1};
  }
  const double charged = time_charge(errors);
  return {problem.steady ? 0 : errors.duration,
          order,
          errors.time_local / allowance.time,
          errors.duration * echo / allowance.time,
          allowance.savings / allowance.time,
          errors.time_local > 0 ? charged / errors.time_local : 1};
}

void March::settle(const Span &span, const StepErrors &errors, const Size &size,
                   const StepQuality &quality, const Allowance &allowance, bool mesh_is_limited) {
  const bool step_is_limited = control->excess(quality) > 1;
  if (step_is_limited && control->is_shortest(span.length()))
    shortfalls.note(Shortfalls::Cause::step, errors.time_local, why_no_shorter(span.to));
  else if (step_is_limited)
    shortfalls.note(Shortfalls::Cause::unrepeated_step, errors.time_local,
                    "'explicit' step control repeats no step, and the one to t = " +
                        problem.extent.text_of(span.to) + " was too long");

  // What a limit has caused is not charged in full: the rest of the run could not make up for it.
  const auto charge = [](bool limited, double error, double allowed) {
    return limited ? std::min(error, allowed) : error;
  };
  const double in_space = ledger->add(errors);
  const double in_time = time_charge(errors);
  time_stored = errors.time_stored;
  const bool is_fixed = settings.time.control == StepControlKind::fixed;
  if (settings.accuracy.norm != NormKind::energy)
    budget.note(span.from, span.to, size,
                {errors.time_spent, errors.time_local, errors.released + in_space});
  else
    budget.spend(
        span.from, span.to, size,
        {charge(mesh_is_limited, in_space, allowance.space),
         charge(step_is_limited || is_fixed, in_time, allowance.time),
         std::min(errors.start, 1.5 * allowance.start),
         charge(mesh_is_limited, errors.released + errors.coarsening, 0.1 * allowance.stored),
         charge(mesh_is_limited, errors.stored, allowance.stored)});
  control->accept(quality);
  control->follow_clock(problem.extent.instant(span.to));
  last_span = span;
  ++work.steps;
}

std::string March::why_no_shorter(double time) const {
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

bool March::halves_for(const Function *hidden, const Span &span) {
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
  if (is_fixed && warnings.empty())
    warnings.push_back(fault);
  else if (!is_fixed && settings.time.minimum_step)
    shortfalls.note_unmeasured("the Minimum step is too long: " + fault);
  return false;
}

void March::carry(Snapshot &snapshot) {
  budget.carry(snapshot);
  ledger->carry(snapshot);
  shortfalls.carry(snapshot);
  work.carry(snapshot);
  schedule.carry(snapshot);
  control->carry(snapshot);
  snapshot("warnings", warnings);
  snapshot("march", last_span.from, last_span.to, last_span.data_time, time_stored);
}

} // namespace zzheat
