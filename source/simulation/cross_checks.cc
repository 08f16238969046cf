#include <zzheat/base/text.h>
#include <zzheat/simulation/cross_checks.h>

#include <cmath>

namespace zzheat {
namespace {

double magnitude(const Summary &s) {
  return std::max(std::abs(s.lowest_ever), std::abs(s.highest_ever));
}

/// With the digits that tell it from the other.
std::string text_beside(double value, double other) {
  return to_text(value, 3 + shared_digits(value, other));
}

/// The heat that is missing is at best spread evenly, so the error is at least that offset.
std::optional<Finding> check_stored_heat(const Summary &s) {
  const double offset = std::abs(s.defect()) / s.capacity;

  const double rounding =
      1e-9 *
      (magnitude(s) + (std::abs(s.heats.sources) + std::abs(s.heats.boundaries)) / s.capacity);
  if (!(offset > rounding && offset * s.one_degree > 0.5 * s.tolerance))
    return {};
  return Finding{"the heat balance has a defect of " + to_text(s.defect(), 3) +
                     ", which is worth " + to_text(offset, 2) + " degrees in the whole body",
                 offset * s.one_degree > s.tolerance};
}

std::optional<Finding> check_steady_flows(const Problem &problem, const Summary &s) {
  double conductivity = 0, flowing = std::abs(s.heats.sources);
  for (const Material &material : problem.materials)
    conductivity = std::max(conductivity, material.conductivity[0].highest);
  for (const auto &flow : s.flows)
    flowing += std::abs(flow.second);
  // Within one section, heat may enter and leave again.
  const double conductance = conductivity * s.volume / square(problem.extent.diameter);
  const double allowed =
      std::min(s.tolerance / s.norm, 0.1) * (flowing + conductance * (s.highest - s.lowest));
  if (!(std::abs(s.defect()) > allowed + 1e-10 * (flowing + conductance * magnitude(s))))
    return {};
  return Finding{"the heat flows and the sources differ by " + to_text(s.defect(), 3) + ", of " +
                     to_text(flowing, 3) + " in all",
                 true};
}

std::optional<Finding> check_range(bool bounds_each_point, const Problem &problem,
                                   const Summary &s) {
  const auto [lowest, highest] = problem.allowed_range();
  const double width =
      std::isfinite(highest - lowest) ? highest - lowest : s.highest_ever - s.lowest_ever;
  const double below = lowest - s.lowest_ever, above = s.highest_ever - highest,
               margin = width + 1e-8 * magnitude(s);
  // The range is that of samples of the data.
  const bool is_miss = bounds_each_point && std::max(below, above) > s.tolerance + 1e-5 * margin;
  // Just after a jump, polynomials overshoot by up to a fifth on any mesh.
  if (!is_miss && std::max(below, above) <= margin / 5 &&
      std::max(lowest - s.lowest, s.highest - highest) <= margin / 20)
    return {};
  const auto [reached, limit] =
      below > above ? std::pair(s.lowest_ever, lowest) : std::pair(s.highest_ever, highest);
  return Finding{"the temperature reached " + text_beside(reached, limit) +
                     ", outside the range that the data allow, which ends at " +
                     text_beside(limit, reached) +
                     ". The mesh or the steps did not resolve a sharp layer at that time; "
                     "steps.csv shows when",
                 is_miss};
}

std::optional<Finding> check_absolute_zero(bool bounds_each_point, const Case &settings,
                                           const Summary &s) {
  const double zero = settings.absolute_zero;
  if (!settings.radiates() || !(s.lowest_ever < zero - 1e-9 * magnitude(s)))
    return {};
  return Finding{"the temperature fell to " + text_beside(s.lowest_ever, zero) +
                     ", below the Absolute zero of " + to_text(zero) +
                     ", where radiation has no meaning; steps.csv shows when",
                 s.mean < zero || (bounds_each_point && s.lowest_ever < zero - s.tolerance)};
}

/// The known solution may be the one that is wrong.
std::optional<Finding> check_true_error(const Case &settings, const Summary &s) {
  if (!s.error || !settings.enforces_tolerance() || !(s.error->total > s.tolerance) ||
      !(s.estimate.total <= s.tolerance))
    return {};
  return Finding{"the true error of " + text_beside(s.error->total, s.tolerance) +
                     " exceeds the tolerance of " + text_beside(s.tolerance, s.error->total) +
                     ", although the estimate does not. Either the known solution does not solve "
                     "this case, or the estimate is too low",
                 false};
}

} // namespace

std::vector<Finding> cross_checks(const Case &settings, const Problem &problem, const Goal &goal,
                                  const Summary &summary) {
  const bool bounds_each_point = goal.traits.combination == Combination::largest;
  std::vector<Finding> findings;
  for (const auto &finding :
       {problem.steady ? check_steady_flows(problem, summary) : check_stored_heat(summary),
        summary.controls_field ? check_range(bounds_each_point, problem, summary) : std::nullopt,
        check_absolute_zero(bounds_each_point, settings, summary),
        check_true_error(settings, summary)})
    if (finding)
      findings.push_back(*finding);
  return findings;
}

} // namespace zzheat
