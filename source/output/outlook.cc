#include <zzheat/base/text.h>
#include <zzheat/output/outlook.h>

#include <cmath>

namespace zzheat {
namespace {

std::string looser_goal(const Simulation &simulation) {
  const Case &settings = simulation.settings;
  if (settings.controls_field())
    return "The tolerance holds for the whole field; if a few values are enough, give "
           "Accuracy/Probe tolerance, "
           "or a Quantity with a tolerance, in its place";
  const auto &all = simulation.summary.quantities;
  const auto strain = [](const QuantityResult &q) {
    return q.tolerance > 0 ? q.worst / q.tolerance : -1;
  };
  const auto tightest = std::max_element(
      all.begin(), all.end(), [&](const auto &a, const auto &b) { return strain(a) < strain(b); });
  return std::string(settings.accuracy.hold == Hold::all_times
                         ? "Set 'Accuracy/Hold at = output times', or loosen "
                         : "Loosen ") +
         (tightest == all.end() || tightest->is_probe
              ? "Accuracy/Probe tolerance"
              : "the tolerance of Quantity " + tightest->name);
}

} // namespace

void Outlook::note(double seconds, double part) {
  now = {seconds, part};
  if (seconds > 1.05 * marks.back().seconds)
    marks.push_back(now);
}

double Outlook::at_pace_of(double recent) const {
  const Mark &then = *std::find_if(marks.rbegin(), marks.rend(), [&](const Mark &mark) {
    return mark.seconds <= (1 - recent) * now.seconds;
  });
  return (1 - now.part) * (now.seconds - then.seconds) / (now.part - then.part);
}

std::optional<double> Outlook::seconds_left() const {
  constexpr double even = 1.4;
  const auto [least, most] = std::minmax({at_pace_of(0.2), at_pace_of(0.5), at_pace_of(0.9)});
  if (now.seconds < 1 || marks.size() < 20 || (now.part < 0.2 && now.seconds < 60) ||
      !(most < even * least))
    return {};
  return at_pace_of(0.5);
}

double Outlook::least_seconds_left() const {
  return std::min({at_pace_of(0.2), at_pace_of(0.5), at_pace_of(1)});
}

std::string duration_text(double seconds) {
  if (seconds < 100)
    return std::to_string(std::lround(seconds)) + " s";
  if (seconds < 6000)
    return std::to_string(std::lround(seconds / 60)) + " min";
  return seconds < 3e5 ? to_text(seconds / 3600, 2) + " h" : to_text(seconds / 86400, 2) + " days";
}

std::string why_dear(const Simulation &simulation, double step) {
  constexpr double many_steps = 2e4, large_mesh = 1e5;
  const Case &settings = simulation.settings;
  const TimeSettings &time = settings.time;
  const Summary &s = simulation.summary;
  const Seconds &parts = s.seconds;
  if (settings.output.fields && !time.steady &&
      parts.output > parts.mesh + parts.solve + parts.estimate)
    return "Writing the fields takes most of the time. Raise Output/Interval, or set "
           "'Output/Fields = false'";
  const double steps = time.steady ? 0 : (time.end - s.time) / step;
  const std::string count = "It needs about " + to_text(steps, 2) + " more steps";
  if (!time.steady && time.control == StepControlKind::fixed)
    return count + ". Raise Time/Initial step, or set 'Time/Step control = automatic'";
  if (step > 0.9 * time.maximum_step.value_or(HUGE_VAL))
    return count + ". Raise Time/Maximum step, or leave it out";
  const auto unknowns = double(s.unknowns.last);
  if (steps / many_steps > unknowns / large_mesh) {
    const Problem &problem = simulation.problem;
    const double from = s.time + 8 * problem.extent.instant(),
                 to = std::min(from + 100 * step, time.end);
    const char *cause = problem.next_switch(from, to) < to ? ", since the data switch so often"
                        : problem.next_knot(from, to) < to ? ", to follow the rows of the tables"
                                                           : "";
    return count + cause + ". " + looser_goal(simulation);
  }
  const std::string size = "Its mesh has " + std::to_string(s.unknowns.last) + " unknowns. ";
  if (settings.space.strategy == StrategyKind::fixed || settings.space.initial_refinement)
    return size + "Lower Space/Initial refinement, or use more ranks";
  return size + looser_goal(simulation) + "; more ranks help too";
}

} // namespace zzheat
