#pragma once

#include <zzheat/base/record.h>
#include <zzheat/equation/reconstruction.h>

namespace zzheat {

/// What a step does to a quantity, in parts of its tolerance.
struct StepEffect {
  double passing; ///< shows at once, and is gone after the next step
  double lasting; ///< over the step's length, this is what many such steps add up to
  double once;    ///< what the step's heat does at the horizon
};

/// Tells the error that a step makes from what a start, a new mesh or a kink leaves in its
/// indicator, which no shorter step would remove.
class StepDoubt {
public:
  void open_segment(double time);
  void change_mesh() { steps_on_mesh = 0; }
  /// `ratio` is the step's error over its allowance.
  void accept(const Span &span, double ratio);

  /// The error to steer by. `of_mesh` is that of the mesh and the start, and the aims are what the
  /// mesh and the step may have.
  double error(const StepEffect &effect, const Span &span, int order, double of_mesh,
               double mesh_aim, double step_aim) const;
  /// That error under noisy data. Errors at the kinks only cancel between steps of like length, so
  /// a step passes once it is a little shorter than the recent ones, unless it does harm by itself.
  double among_kinks(double error, const StepEffect &effect, const Span &span,
                     double step_aim) const;
  /// A signed error may vanish in one step by chance, so the last ratios still count a little.
  double least_ratio() const;
  int steps_taken() const { return steps; }
  bool is_opening() const { return steps == 0; }

  void serialize(Record &record) {
    record("step doubt", opened_at, last_step, earlier_ratio, steps, steps_on_mesh, recent_step);
  }

private:
  double opened_at = 0, last_step = 0, earlier_ratio = 0;
  double recent_step = 0;             ///< a running mean
  int steps = 0, steps_on_mesh = 100; ///< of this segment, and since the mesh changed
};

} // namespace zzheat
