#include <zzheat/estimate/collapse_watch.h>
#include <zzheat/estimate/melting_events.h>

namespace zzheat {

double CollapseWatch::after(const Discretization &d, const Step &step, double jerk) {
  constexpr double drift = 0.12; // the part of the jerks that does not cancel; up to 0.09 on walls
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
  const Field difference = plus(step.solution.newest(), -1, *step.solution.levels[1].field);
  return change +=
         magnitude(d.comm, difference) * std::min(1.0, (until - span.from) / span.length());
}

} // namespace zzheat
