#include <zzheat/base/pack.h>
#include <zzheat/estimate/ledger.h>

#include <cmath>

namespace zzheat {

double Ledger::add(const StepErrors &step) {
  const StepErrors &before = step.opens_segment ? step : last;
  // The mean square of a linear function of time.
  const auto over_step = [&step](double a, double b) {
    return step.duration * (a + std::sqrt(a * b) + b) / 3;
  };
  const double in_space = over_step(before.gradient, step.gradient);
  const double in_data = over_step(before.data, step.data);
  initial += step.start;
  space += in_space;
  released += step.released;
  data += in_data;
  time_data += step.time_data;
  time += step.time_spent;
  coarsening += step.coarsening;
  bound += square(std::sqrt(in_space) + std::sqrt(step.coarsening) +
                  std::sqrt(in_data + step.time_data) + std::sqrt(step.time_spent));
  last = step;
  return in_space + in_data;
}

Estimate Ledger::estimate() const {
  // Where nothing diffuses, the L² error at the end is the initial error, still in place.
  const double lasting = std::max(0.0, last.stored + released - initial);
  const double steered =
      std::sqrt(initial + space + lasting + time + last.time_stored + data + coarsening);
  return {papers_bound ? std::sqrt(initial) + std::sqrt(bound + lasting) : steered,
          std::sqrt(initial),
          std::sqrt(space + lasting),
          std::sqrt(time + last.time_stored),
          std::sqrt(data + time_data),
          std::sqrt(coarsening),
          steered};
}

void Ledger::carry(Record &record) {
  record("ledger", initial, space, released, data, time_data, time, coarsening, bound);
  record("ledger's last step", last.gradient, last.data, last.stored, last.time_stored);
}

} // namespace zzheat
