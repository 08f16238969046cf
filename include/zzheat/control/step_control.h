#pragma once

#include <zzheat/goal/allowance.h>
#include <zzheat/input/case.h>

#include <memory>

namespace zzheat {

/// Chooses the lengths of the steps.
class StepControl {
public:
  /// `smallest` is the default of the minimum step, and `first` that of the initial step.
  static std::unique_ptr<StepControl> create(const TimeSettings &time, int order, double smallest,
                                             double first);

  StepControl(const TimeSettings &time, double smallest, double first);
  StepControl(const StepControl &) = delete;
  StepControl &operator=(const StepControl &) = delete;
  virtual ~StepControl() = default;

  double proposal() const { return step; }
  double minimum() const { return lowest; }
  /// Whether a step cannot be made shorter.
  bool is_shortest(double length) const { return std::min(length, step) <= 1.001 * lowest; }
  /// No step is shorter than the clock can show.
  void follow_clock(double shortest);
  void shorten(double length) { step = std::max(length, lowest); }

  /// The step's error in units of what this control would take without repeating it.
  virtual double excess(const StepQuality &quality) const = 0;
  /// Shortens the proposal after an excess above 1; false if this control repeats no step.
  virtual bool reject(const StepQuality & /*quality*/) { return false; }
  void accept(const StepQuality &quality);
  /// Errors that diffusion does not damp add up from step to step, and cost this many times more.
  virtual double amplification() const { return 1; }
  /// The data may have jumped.
  virtual void restart() {}

  virtual void serialize(Record &record);

protected:
  virtual double next_step(const StepQuality &quality) = 0;

private:
  double lowest, highest, step;
  bool lowest_is_given;
  int steps_at_lowest = 0;
};

} // namespace zzheat
