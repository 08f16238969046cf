#include <zzheat/control/schedule.h>

#include <zzheat/problem/frame_times.h>

#include <cmath>

namespace zzheat {

Schedule::Schedule(const Case &settings, const Problem &problem)
    : time(settings.time), problem(problem), known_end(time.start), known_knot(time.start) {
  // Fixed steps would be none if a long table broke them up.
  if (time.control == StepControlKind::fixed && problem.has_many_knots())
    known_knot = time.end;
  if (const FrameTimes frames(settings); frames.are_given &&
                                         time.control != StepControlKind::fixed &&
                                         !settings.steers_by_quantities())
    output_times = frames.times;
}

double Schedule::segment_end(double from) {
  if (from < known_end)
    return known_end;
  const auto gap = [this](double at) { return 4 * problem.extent.instant(at); };
  const auto given =
      std::upper_bound(time.breakpoints.begin(), time.breakpoints.end(), from + gap(from));
  const double limit =
      given != time.breakpoints.end() && *given < time.end - gap(time.end) ? *given : time.end;
  const double found = problem.next_switch(from + gap(from), limit);
  return known_end = found < limit - gap(limit) ? found : limit;
}

double Schedule::next_stop(double from) {
  const auto slack = [this](double at) {
    return std::max(1e-10 * (at - time.start), 4 * problem.extent.instant(at));
  };
  if (from + slack(from) >= known_knot)
    known_knot = problem.next_knot(from + slack(from), time.end);
  const double end =
      known_knot < segment_end(from) - slack(known_knot) ? known_knot : segment_end(from);
  const auto output =
      std::upper_bound(output_times.begin(), output_times.end(), from + slack(from));
  return output != output_times.end() && *output < end - slack(end) ? *output : end;
}

Span Schedule::next(double from, double wanted) {
  if (time.steady)
    return {from, from, from};
  const double stop = next_stop(from), left = stop - from;
  const double longest = std::min(1.1 * wanted, (1 + 1e-9) * time.maximum_step.value_or(HUGE_VAL));
  double to = from + wanted;
  if (time.control == StepControlKind::fixed) {
    constexpr double slack = 1e-6;
    to = time.start + wanted * (std::floor((from - time.start) / wanted + slack) + 1);
    to = to < stop - slack * wanted ? to : stop;
  } else if (left <= longest) {
    to = stop;
  } else if (left < 3 * wanted) {
    const double pieces = std::ceil(left / longest);
    const bool too_short = left / pieces < time.minimum_step.value_or(0) &&
                           left / (pieces - 1) <= time.maximum_step.value_or(HUGE_VAL);
    to = too_short && pieces == 2 ? stop : from + left / (too_short ? pieces - 1 : pieces);
  }
  return {from, to,
          to == segment_end(from) ? std::max(to - problem.extent.instant(to), (from + to) / 2)
                                  : to};
}

bool Schedule::ends_segment(const Span &span) {
  return segment_end(span.from) <= span.to + 4 * problem.extent.instant(span.to);
}

// A search from another time would find the same switch, but not its last bits.
void Schedule::serialize(Record &record) {
  std::vector<double> searched = time.breakpoints, given = time.breakpoints;
  searched.push_back(time.end);
  given.push_back(time.end);
  record("schedule's limits", searched);
  if (searched == given)
    record("schedule", known_end, known_knot);
}

} // namespace zzheat
