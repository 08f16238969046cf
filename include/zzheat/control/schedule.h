#pragma once

#include <zzheat/solve/time_step.h>

namespace zzheat {

/// Where steps end: on breakpoints, switches of the formulas, knots of the tables, output times and
/// the end.
class Schedule {
public:
  Schedule(const Case &settings, const Problem &problem);

  /// A step of about the wanted length that leaves no sliver.
  Span next(double from, double wanted);
  /// The next time after `from` at which the data may jump, or the end.
  double segment_end(double from);
  /// Whether a step, which has been taken, ended there.
  bool ends_segment(const Span &span);
  /// After the formulas have changed at this time.
  void forget(double now) { known_end = now; }

  void serialize(Record &record);

private:
  double next_stop(double from);

  const TimeSettings &time;
  const Problem &problem;
  std::vector<double> output_times;
  double known_end, known_knot;
};

} // namespace zzheat
