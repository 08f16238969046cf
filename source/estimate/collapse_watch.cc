#include <zzheat/estimate/collapse_watch.h>
#include <zzheat/estimate/melting_events.h>
#include <zzheat/estimate/norms.h>

#include <cmath>

namespace zzheat {

double CollapseWatch::after(const Discretization &d, const Step &step, double jerk) {
  constexpr double drift = 0.03; // the part of the jerks that does not cancel; measured on walls
  const Span &span = step.span;
  const MeltingEvents events(d, step);
  if (events.has_front) {
    jerks += jerk * span.length();
    duration += span.length();
  }
  if (events.collapse_error > 0) {
    until = span.to + drift * jerks / duration;
    return change = 0;
  }
  if (span.from >= until)
    return 0;
  Vector difference = step.solution.newest();
  add_multiple(difference, -1, *step.solution.levels[1].field);
  const Measures range = measures_of(d.space, difference, {});
  return change += std::max(range.highest, -range.lowest) *
                   std::min(1.0, (until - span.from) / span.length());
}

} // namespace zzheat
