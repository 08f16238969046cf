#include <zzheat/adapt/step_control.h>

#include <cmath>
#include <utility>

namespace zzheat {
namespace {

class Fixed : public StepControl {
public:
  using StepControl::StepControl;
  double excess(const StepQuality & /*quality*/) const override { return 0; }
  void carry(Record & /*record*/) override {}

private:
  double next_step(const StepQuality & /*quality*/) override { return proposal(); }
};

/// Lakkis and Pryer's Algorithm 6.5.
class Explicit : public StepControl {
public:
  Explicit(const TimeSettings &time, double smallest, double first)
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

/// As ALBERTA's: it shrinks and repeats a step until the indicator passes.
class Implicit : public Explicit {
public:
  using Explicit::Explicit;
  bool reject(const StepQuality &quality) override {
    shorten(shrink_factor() * std::min(quality.length, proposal()));
    return true;
  }
};

/// Micheletti and Perotto's formula 36, with a tolerance for each unit of time and any order.
class Predictive : public Explicit {
public:
  using Explicit::Explicit;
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
class Automatic : public StepControl {
public:
  Automatic(const TimeSettings &time, int order, double smallest, double first)
      : StepControl(time, smallest, first), highest_order(order), opening_step(proposal()) {}

  double excess(const StepQuality &quality) const override {
    return signal(quality) / (2 + 0.15 * quality.savings);
  }

  bool reject(const StepQuality &quality) override {
    // After a jump the error falls far more slowly than the order promises; two tries show how.
    double slope = 4;
    if (rejected && rejected->length > 1.2 * quality.length)
      slope = std::clamp(std::log(signal(*rejected) / signal(quality)) /
                             std::log(rejected->length / quality.length),
                         0.5, 4.0);
    rejected = quality;
    shorten(quality.length * std::clamp(std::pow(0.7 / signal(quality), 1 / slope), 1e-3, 0.7));
    return true;
  }

  void restart() override {
    shorten(std::min(proposal(), 4 * opening_step));
    is_opening = true;
  }

  double amplification() const override { return local > 0 ? std::max(1.0, charged / local) : 1; }

  void carry(Record &record) override {
    StepControl::carry(record);
    record("automatic control", opening_step, is_opening, charged, local);
  }

private:
  /// Where an echo leaves the error in doubt, and the savings can bear it, the step grows slowly.
  double signal(const StepQuality &quality) const {
    return std::clamp(
        0.3,
        amplification() *
            std::max(quality.error - std::min(quality.noise, quality.savings / 5), 0.0),
        amplification() * quality.error);
  }

  double next_step(const StepQuality &quality) override {
    constexpr double memory = 0.9;
    const double weight = std::min(quality.error, 2.0);
    charged = memory * charged + weight * quality.charged;
    local = memory * local + weight;
    if (std::exchange(is_opening, false))
      opening_step = std::max(quality.length, proposal());
    rejected.reset();
    // Formulas of higher order stay stable only if the steps grow more slowly.
    const std::array<double, 5> fastest_growth{2, 2, 2, 1.8, 1.5};
    const double factor = std::pow(1 / signal(quality), 1.0 / (2 * quality.order + 2));
    return quality.length *
           std::clamp(factor, 0.3, fastest_growth[std::min(quality.order + 1, highest_order)]);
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
  // Where the data defy every step, the floor rises until the run gets past them.
  constexpr int patience = 30;
  steps_at_lowest = is_shortest(quality.length / 2) ? steps_at_lowest + 1 : 0;
  if (steps_at_lowest > patience && !lowest_is_given) {
    lowest = std::min(10 * lowest, highest);
    steps_at_lowest = 0;
  }
  step = std::clamp(next_step(quality), lowest, highest);
}

void StepControl::follow_clock(double shortest) {
  lowest = std::max(lowest, std::min(shortest, highest));
  step = std::max(step, lowest);
}

void StepControl::carry(Record &record) {
  double floor = lowest;
  record("step control", step, floor, steps_at_lowest);
  lowest = lowest_is_given ? lowest : std::clamp(floor, lowest, highest);
  step = std::clamp(step, lowest, highest);
}

std::unique_ptr<StepControl> StepControl::create(const TimeSettings &time, int order,
                                                 double smallest, double first) {
  switch (time.steady ? StepControlKind::fixed : time.control) {
  case StepControlKind::automatic:
    return std::make_unique<Automatic>(time, order, smallest, first);
  case StepControlKind::explicit_control:
    return std::make_unique<Explicit>(time, smallest, first);
  case StepControlKind::implicit_control:
    return std::make_unique<Implicit>(time, smallest, first);
  case StepControlKind::predictive:
    return std::make_unique<Predictive>(time, smallest, first);
  default:
    return std::make_unique<Fixed>(time, smallest, first);
  }
}

} // namespace zzheat
