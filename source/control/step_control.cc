#include <zzheat/control/step_control.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

class FixedSteps : public StepControl {
public:
  using StepControl::StepControl;
  double excess(const StepQuality & /*quality*/) const override { return 0; }
  void serialize(Record & /*record*/) override {}

private:
  double next_step(const StepQuality & /*quality*/) override { return proposal(); }
};

/// Lakkis and Pryer's Algorithm 6.5.
class ExplicitSteps : public StepControl {
public:
  ExplicitSteps(const TimeSettings &time, double smallest, double first)
      : StepControl(time, smallest, first), time(time) {}
  double excess(const StepQuality &quality) const override {
    return quality.error / square(time.shrink_threshold.value_or(1));
  }

protected:
  /// A step that grows by `factor` multiplies the indicator by about factor^order.
  bool has_room(const StepQuality &quality, double factor) const {
    return time.growth_threshold ? quality.error <= square(*time.growth_threshold)
                                 : excess(quality) < std::pow(factor, -2 * quality.order);
  }
  double shrink_factor() const { return time.shrink_factor.value_or(M_SQRT1_2); }

  const TimeSettings &time;

private:
  double next_step(const StepQuality &quality) override {
    if (excess(quality) > 1)
      return shrink_factor() * quality.length;
    const double factor = time.growth_factor.value_or(M_SQRT2);
    return std::max(proposal(), has_room(quality, factor) ? factor * quality.length : 0);
  }
};

/// These repeat a step until it passes. That would never end for what a new mesh has left, which
/// falls no faster than a step's allowance.
class RepeatedSteps : public ExplicitSteps {
public:
  using ExplicitSteps::ExplicitSteps;

  double excess(const StepQuality &quality) const override {
    const double whole = ExplicitSteps::excess(quality);
    return whole <= 1 ? whole : std::max(1.0, whole * (1 - quality.spurious / quality.error));
  }
};

/// As ALBERTA's: it shrinks the step by a fixed factor.
class ImplicitSteps : public RepeatedSteps {
public:
  using RepeatedSteps::RepeatedSteps;

  bool reject(const StepQuality &quality) override {
    shorten(shrink_factor() * std::min(quality.length, proposal()));
    return true;
  }
};

/// Micheletti and Perotto's formula 36, with a tolerance for each unit of time and any order.
class PredictiveSteps : public RepeatedSteps {
public:
  using RepeatedSteps::RepeatedSteps;

  bool reject(const StepQuality &quality) override {
    shorten(std::max(predicted(quality), 0.01 * quality.length));
    return true;
  }

private:
  /// A little short of equality, which their fixed-point iteration would only approach.
  double predicted(const StepQuality &quality) const {
    return 0.9 * quality.length * std::pow(excess(quality), -0.5 / quality.order);
  }

  double next_step(const StepQuality &quality) override {
    const double grown =
        std::min(predicted(quality), time.growth_factor.value_or(2) * quality.length);
    return std::max(proposal(), has_room(quality, 1.2) ? grown : 0);
  }
};

/// Predicts the step that uses up its allowance, and repeats one only if the savings cannot pay.
class AutomaticSteps : public StepControl {
public:
  AutomaticSteps(const TimeSettings &time, int order, double smallest, double first)
      : StepControl(time, smallest, first), highest_order(order), opening_step(proposal()) {}

  double excess(const StepQuality &quality) const override {
    return signal(quality) / tuning::affordable(quality.savings);
  }

  bool reject(const StepQuality &quality) override {
    // After a jump the error falls far more slowly than the order promises; two tries show how.
    double slope = 4;
    if (rejected && rejected->length > 1.2 * quality.length)
      slope = std::clamp(std::log(signal(*rejected) / signal(quality)) /
                             std::log(rejected->length / quality.length),
                         0.5, 4.0);
    rejected = quality;
    const double kept = std::clamp(std::pow(tuning::retry_aim / signal(quality), 1 / slope),
                                   tuning::least_kept, tuning::retry_aim);
    shorten(std::max(kept * quality.length, quality.least_retry));
    return true;
  }

  void restart() override {
    shorten(std::min(proposal(), tuning::step_after_jump * opening_step));
    is_opening = true;
  }

  double amplification() const override { return local > 0 ? std::max(1.0, charged / local) : 1; }

  void serialize(Record &record) override {
    StepControl::serialize(record);
    record("automatic control", opening_step, is_opening, charged, local);
  }

private:
  double signal(const StepQuality &quality) const {
    const double doubt = std::min(quality.spurious, tuning::savings_for_spurious * quality.savings);
    return std::clamp(tuning::error_in_doubt,
                      amplification() * std::max(quality.error - doubt, 0.0),
                      amplification() * quality.error);
  }

  double next_step(const StepQuality &quality) override {

    const double weight = std::min(quality.error, tuning::affordable(0));
    charged = tuning::charge_memory * charged + weight * quality.charged;
    local = tuning::charge_memory * local + weight;
    if (std::exchange(is_opening, false))
      opening_step = std::max(quality.length, proposal());
    rejected.reset();

    const double factor = std::pow(1 / signal(quality), 1.0 / (2 * quality.order + 2));
    // Steps that divide the time between two rows of a table must be able to become fewer.
    const double growth = tuning::fastest_growth[std::min(quality.order + 1, highest_order)];
    return quality.length * std::clamp(factor, tuning::fastest_fall,
                                       std::clamp(growth * proposal() / quality.length, growth,
                                                  tuning::fastest_growth[0]));
  }

  int highest_order;
  double opening_step;
  bool is_opening = true;
  double charged = 0, local = 0;
  std::optional<StepQuality> rejected;
};

} // namespace

StepControl::StepControl(const TimeSettings &time, double smallest, double first)
    : lowest(time.minimum_step.value_or(std::min(smallest, time.initial_step.value_or(smallest)))),
      highest(std::max(lowest, time.maximum_step.value_or(HUGE_VAL))),
      step(time.initial_step.value_or(std::clamp(first, lowest, highest))),
      lowest_is_given(time.minimum_step && *time.minimum_step > smallest) {}

void StepControl::accept(const StepQuality &quality) {

  steps_at_lowest = is_shortest(quality.length / 2) ? steps_at_lowest + 1 : 0;
  if (steps_at_lowest > tuning::steps_at_floor && !lowest_is_given) {
    lowest = std::min(10 * lowest, highest);
    steps_at_lowest = 0;
  }
  step = std::clamp(next_step(quality), lowest, highest);
}

void StepControl::follow_clock(double shortest) {
  lowest = std::max(lowest, std::min(shortest, highest));
  step = std::max(step, lowest);
}

void StepControl::serialize(Record &record) {
  double floor = lowest;
  record("step control", step, floor, steps_at_lowest);
  lowest = lowest_is_given ? lowest : std::clamp(floor, lowest, highest);
  step = std::clamp(step, lowest, highest);
}

std::unique_ptr<StepControl> StepControl::create(const TimeSettings &time, int order,
                                                 double smallest, double first) {
  switch (time.steady ? StepControlKind::fixed : time.control) {
  case StepControlKind::automatic:
    return std::make_unique<AutomaticSteps>(time, order, smallest, first);
  case StepControlKind::explicit_control:
    return std::make_unique<ExplicitSteps>(time, smallest, first);
  case StepControlKind::implicit_control:
    return std::make_unique<ImplicitSteps>(time, smallest, first);
  case StepControlKind::predictive:
    return std::make_unique<PredictiveSteps>(time, smallest, first);
  default:
    return std::make_unique<FixedSteps>(time, smallest, first);
  }
}

} // namespace zzheat
