#include <zzheat/goal/energy_accounts.h>

namespace zzheat {

// In a nonlinear case old errors may grow by themselves, which no shorter step would stop. If they
// grow too far, the run starts again.
double EnergyAccounts::time_charge(const StepErrors &step) const {
  const double added = step.time_spent + step.time_stored - last.time_stored;
  return is_nonlinear ? std::min(added, tuning::most_time_charge * step.time_local) : added;
}

StepQuality EnergyAccounts::quality_of(const StepErrors &step, int order,
                                       const Allowance &allowance) const {
  return {settings.time.steady ? 0 : step.duration, order, step.time_local / allowance.time,
          allowance.savings / allowance.time,
          step.time_local > 0 ? time_charge(step) / step.time_local : 1};
}

/// Returns the step's errors in space and data.
double EnergyAccounts::accumulate(const StepErrors &step) {
  const StepErrors &before = step.opens_segment ? step : last;
  // The mean square of a linear function of time.
  const auto over_step = [&step](double a, double b) {
    return step.duration * (a + std::sqrt(a * b) + b) / 3;
  };
  initial += step.start;
  released += step.released;
  coarsening += step.coarsening;
  // A growing error takes its energy from the source, at the local rate at most.
  const double grown_before = grown.added;
  grown.grow(initial + released + coarsening + step.stored, step.growth_rate, step.duration);
  const double in_space = over_step(before.gradient, step.gradient) +
                          2 * step.duration * step.local_growth * (grown.added + step.stored) +
                          grown.added - grown_before;
  const double in_data = over_step(before.data, step.data);
  space += in_space;
  data += in_data;
  time_data += step.time_data;
  time += step.time_spent;
  bound += square(std::sqrt(in_space) + std::sqrt(step.coarsening) +
                  std::sqrt(in_data + step.time_data) + std::sqrt(step.time_spent));
  last = step;
  return in_space + in_data;
}

void EnergyAccounts::accept(const Span &span, const StepErrors &step, const Size &size,
                            const Allowance &allowance, Limited limited) {
  const auto charge = [](bool is_limited, double error, double allowed) {
    return is_limited ? std::min(error, allowed) : error;
  };
  const double in_time = charge(limited.step, time_charge(step), allowance.time);
  const double in_space = charge(limited.mesh, accumulate(step), allowance.space);
  const double changes = charge(limited.mesh, step.released + step.coarsening,
                                tuning::most_for_changes * allowance.stored);
  budget.spend(span.length(), size,
               {in_space + in_time +
                    std::min(step.start, tuning::most_for_start * allowance.start) + changes,
                changes, charge(limited.mesh, step.stored, allowance.stored)});
}

Standing EnergyAccounts::standing() const {
  const bool papers_bound =
      !settings.time.steady && settings.accuracy.time_indicator != TimeIndicatorKind::residual;
  // Where nothing diffuses, the L² error at the end is the initial error, still in place.
  const double lasting = std::max(0.0, last.stored + released - initial);
  const double steered =
      std::sqrt(initial + space + lasting + time + last.time_stored + data + coarsening);
  return budget.norm.standing(
      {papers_bound ? std::sqrt(initial) + std::sqrt(bound + lasting) : steered, std::sqrt(initial),
       std::sqrt(space + lasting), std::sqrt(time + last.time_stored), std::sqrt(data + time_data),
       std::sqrt(coarsening), steered, std::exp(grown.exponent)});
}

void EnergyAccounts::serialize(Record &record) {
  budget.serialize(record);
  grown.serialize(record);
  record("ledger", initial, space, released, data, time_data, time, coarsening, bound);
  record("ledger's last step", last.gradient, last.data, last.stored, last.time_stored);
}

} // namespace zzheat
