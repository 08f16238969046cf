#include <zzheat/estimate/ledger.h>

#include <zzheat/base/pack.h>

#include <algorithm>
#include <cmath>

namespace zzheat {

namespace {

/// The energy norm: an integral over time. With the paper's time indicators the total is the
/// paper's bound, which adds the indicators of each step. Else it adds their squares, as the errors
/// are close to orthogonal.
class Integral final : public Ledger {
public:
  Integral(bool papers_bound, double table_error)
      : papers_bound(papers_bound), data(table_error), bound(table_error) {}

  double add(const StepErrors &step) override {
    const StepErrors &before = step.opens_segment ? step : last;
    // The mean square of a linear function of time.
    const auto over_step = [&step](double a, double b) {
      return step.duration * (a + std::sqrt(a * b) + b) / 3;
    };
    initial += step.start;
    released += step.released;
    coarsening += step.coarsening;

    // A growing error takes its energy from the source, at the local rate at most.
    const double grown_before = grown;
    grow(step, initial + released + coarsening + step.stored);
    const double in_space = over_step(before.gradient, step.gradient) +
                            2 * step.duration * step.local_growth * (grown + step.stored) + grown -
                            grown_before;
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

  Estimate estimate() const override {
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
            steered,
            std::exp(exponent)};
  }

  void carry(Record &record) override {
    Ledger::carry(record);
    record("ledger", initial, space, released, data, time_data, time, coarsening, bound);
    record("ledger's last step", last.gradient, last.data, last.stored, last.time_stored);
  }

private:
  bool papers_bound;
  StepErrors last;
  double initial = 0, space = 0, released = 0, data = 0, time_data = 0, time = 0, coarsening = 0;
  double bound = 0;
};

/// The error at one time is split at the elliptic reconstruction: the mesh's part, and the time
/// error.
class AtOneTime : public Ledger {
public:
  Estimate estimate() const override { return result; }

  void carry(Record &record) override {
    Ledger::carry(record);
    record("ledger", result.total, result.initial, result.space, result.time, result.data,
           result.coarsening, result.steered, result.amplification);
  }

protected:
  /// `earlier` is what the elliptic errors of earlier steps have caused.
  Estimate after(const StepErrors &step, double earlier) {
    grow(step, step.coarsening + step.stored);
    const double space = step.gradient + earlier + grown;
    const double total = step.at_end(earlier + grown);
    return {total,
            std::max(result.initial, std::sqrt(step.start)),
            std::sqrt(space),
            std::sqrt(step.time_stored),
            std::sqrt(step.data),
            std::sqrt(step.coarsening),
            total,
            std::exp(exponent)};
  }

  Estimate result{};
};

/// L², H¹ and the maximum norm: the largest over the steps, of the total and of each part.
class Largest final : public AtOneTime {
public:
  double add(const StepErrors &step) override {
    const Estimate now = after(step, 0);
    for (const auto part :
         {&Estimate::total, &Estimate::initial, &Estimate::space, &Estimate::time, &Estimate::data,
          &Estimate::coarsening, &Estimate::steered, &Estimate::amplification})
      result.*part = std::max(result.*part, now.*part);
    return grown;
  }
};

/// The final L² norm, by duality: a step's elliptic error counts with the weight
/// ¼ log((T − its start)/(T − its end)) of Lakkis and Makridakis, and the last one in full.
class Final final : public AtOneTime {
public:
  explicit Final(double horizon) : horizon(horizon) {}

  double add(const StepErrors &step) override {
    // The time errors of the steps may cancel, but not so exactly as the marched error shows.
    StepErrors cautious = step;
    cautious.time_stored += 0.1 * uncancelled;
    uncancelled += step.time_surviving;
    result = after(cautious, earlier);
    const double left = std::max(horizon - (elapsed += step.duration), 0.0);
    earlier += step.stored * std::log((left + 2 * step.duration) / (left + step.duration)) / 4;
    return earlier + grown;
  }

  void carry(Record &record) override {
    AtOneTime::carry(record);
    record("final ledger", earlier, elapsed, uncancelled);
  }

private:
  double horizon, elapsed = 0, earlier = 0, uncancelled = 0;
};

} // namespace

void Ledger::grow(const StepErrors &step, double errors) {
  exponent += step.growth_rate * step.duration;
  grown += (grown + errors) * std::expm1(2 * step.growth_rate * step.duration);
}

std::unique_ptr<Ledger> Ledger::create(const Case &settings, double table_error) {
  const bool steady = settings.time.steady;
  if (settings.accuracy.norm == NormKind::energy)
    return std::make_unique<Integral>(
        !steady && settings.accuracy.time_indicator != TimeIndicatorKind::residual, table_error);
  if (settings.accuracy.norm == NormKind::final_l2 && !steady)
    return std::make_unique<Final>(settings.time.duration());
  return std::make_unique<Largest>();
}

} // namespace zzheat
