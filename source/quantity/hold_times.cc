#include <zzheat/problem/frame_times.h>
#include <zzheat/quantity/hold_times.h>

#include <utility>

namespace zzheat {
namespace {

constexpr double grace = 1e-2;       ///< of the run, for a flow that is infinite just after a jump
constexpr double noisy_start = 1e-2; ///< of the run, after which a heat counts every error in full
constexpr int shortest_horizon = 12; ///< as a power of ¼

} // namespace

HoldTimes::HoldTimes(const Case &settings, const Problem &problem,
                     const std::vector<Quantity> &quantities)
    : infinite(quantities.size()), is_noisy(problem.has_many_knots()), settings(settings),
      problem(problem), quantities(quantities), outputs{problem.extent.end},
      at_all_times(settings.accuracy.hold == Hold::all_times) {
  if (const FrameTimes frames(settings); frames.are_given && !problem.steady)
    outputs.assign(frames.times.begin() + 1, frames.times.end());
}

void HoldTimes::open_segment(double time) {
  if (std::exchange(opened_at, time) == time)
    return;
  const std::vector<double> &given = settings.time.breakpoints;
  const auto next = std::upper_bound(given.begin(), given.end(), time + slack(time));
  segment_end = problem.next_switch(
      time + slack(time), next != given.end() ? std::min(*next, outputs.back()) : outputs.back());
  grace_end = time + grace * problem.horizon();
  for (std::size_t q = 0; q < quantities.size(); ++q)
    infinite[q] = infinite_after(quantities[q], problem, time);
}

std::vector<double> HoldTimes::outputs_within(double from, double to) const {
  const auto first = std::upper_bound(outputs.begin(), outputs.end(), from + slack(from));
  return {first, std::lower_bound(first, outputs.end(), to - slack(to))};
}

bool HoldTimes::is_output(double time) const {
  const auto next = std::lower_bound(outputs.begin(), outputs.end(), time - slack(time));
  return next != outputs.end() && *next <= time + slack(time) && !(time == opened_at);
}

// An error that lasts for the part x of the time that is left does the part x of the harm. The
// logarithm keeps the sum over many such stretches, each twice as long as the last, small.
std::array<HoldTimes::Target, 3> HoldTimes::targets(std::size_t q, double from, double to) const {
  if (problem.steady)
    return {{{}, {HUGE_VAL, 1}, {}}};
  // A heat forgets none of them. Where the rows set the steps, the early stretches are not dear.
  const double longest = is_noisy && quantities[q].kind == QuantityKind::heat
                             ? noisy_start * problem.horizon()
                             : HUGE_VAL;
  const auto relevance = [&](double time) {
    const double age = std::max(to - opened_at,
                                1e-4 * (std::min(time, segment_end) - opened_at) * int(to == from)),
                 left = std::min({time - to, segment_end - opened_at, longest});
    return age >= left ? 1 : age / left * (1 - std::log(age / left));
  };
  double next = *std::upper_bound(outputs.begin(), outputs.end() - 1, from + slack(from));
  // A switch may trip at any time, and then passes on the error of that time.
  const bool counts_now = at_all_times || !settings.switches.empty();
  if (counts_now)
    next = std::min(next, infinite[q].any() ? std::max(to, grace_end) : to);
  const auto rounded = [this](double duration) {
    const double quarters = std::log2(problem.horizon() / duration) / 2;
    return problem.horizon() /
           std::pow(4, std::floor(std::clamp(quarters + 0.3, 0.0, double(shortest_horizon))));
  };
  const double brief = rounded(std::max(2 * (to - from), (to - opened_at) / 8)),
               horizon = rounded(std::max(next, to) - opened_at);
  return {{{brief, counts_now && next <= to && brief < horizon ? 1.0 : 0.0},
           {horizon, relevance(next)},
           {problem.horizon(), horizon < problem.horizon() ? relevance(outputs.back()) : 0}}};
}

void HoldTimes::serialize(Record &record) {
  double time = opened_at;
  record("hold times", time);
  if (!std::isnan(time))
    open_segment(time);
}

} // namespace zzheat
