#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/simulation/cross_checks.h>
#include <zzheat/simulation/verdict.h>

#include <cmath>

namespace zzheat {
namespace {

void judge_quantities(const Case &settings, const Problem &problem, const March &march,
                      Summary &summary) {
  constexpr std::size_t most_named = 5;
  std::vector<std::string> misses;
  for (const QuantityResult &q : summary.quantities)
    if (q.is_missed() && misses.size() < most_named)
      misses.push_back("the error bar of " + q.name + " is " + to_text(q.worst, 3) +
                       (problem.steady ? "" : " at t = " + problem.extent.text_of(q.worst_time)) +
                       ", above its tolerance of " + to_text(q.tolerance, 3));
  if (misses.empty() && (settings.controls_field() || march.shortfalls.all_are_measured()))
    return;
  if (summary.status == Status::finished) {
    const std::vector<std::string> causes = march.shortfalls.messages();
    misses.insert(misses.end(), causes.begin(), causes.end());
    if (causes.empty())
      misses.emplace_back(summary.restarts < tuning::most_quantity_restarts
                              ? "a quantity near zero needs an Absolute tolerance, and none can be "
                                "below the rounding errors"
                              : "finer meshes and shorter steps did not lower it enough; the "
                                "quantity may change abruptly at that time");
  }
  summary.status = Status::tolerance_missed;
  summary.messages.insert(summary.messages.end(), misses.begin(), misses.end());
}

/// By the estimate, and by what the march has noted.
void judge_estimate(const March &march, Summary &summary) {
  const auto causes = march.shortfalls.messages();
  if (!(summary.estimate.steered <= summary.tolerance) || !march.shortfalls.all_are_measured()) {
    summary.status = Status::tolerance_missed;
    summary.messages = causes;
    if (summary.estimate.amplification > 3)
      summary.messages.push_back("the source rises with u, and lets errors grow by up to " +
                                 to_text(summary.estimate.amplification, 2) +
                                 " times; the estimate supposes that they do");
    else if (causes.empty() && summary.estimate.of_feedback > summary.tolerance)
      summary.messages.emplace_back("the feedback passes the errors of its input on to the whole "
                                    "field; give that Quantity a tolerance");
    else if (causes.empty())
      summary.messages.emplace_back(
          std::string("the errors of the steps add up to more than was planned") +
          (summary.restarts > 0
               ? ", also after starting again"
               : "; the automatic strategy and step control guard against that best"));
  } else if (march.standing().is_limited_by_rounding) {
    summary.status = Status::tolerance_missed;
    summary.messages.push_back("double precision allows no tolerance below " +
                               to_text(summary.tolerance, 2));
  } else if (summary.estimate.total > summary.tolerance) {
    summary.warnings.emplace_back(
        "the indicators that steer the run meet the tolerance, but the paper's bound, "
        "which adds them linearly and includes the data's, does not");
  }
}

} // namespace

std::vector<std::string> warnings_before(const Case &settings, const Problem &problem,
                                         const Goal &goal, const Plan &plan) {
  std::vector<std::string> warnings = problem.warnings;
  if (settings.accuracy.estimator == EstimatorKind::averaging && plan.degree % 2 == 0)
    warnings.emplace_back(
        "'averaging' cannot see the leading error at even degree, so the estimate "
        "is too low; use 'patch recovery' or an odd degree");
  for (const std::string &warning : goal.warnings())
    warnings.push_back(warning);
  if (settings.output.has_history_fields() && !settings.controls_field())
    warnings.emplace_back("only the probes and quantities steer, so no tolerance holds for the "
                          "peak temperature or the cooling time; "
                          "add 'Norm = maximum' with an Absolute tolerance");
  for (const double time : settings.output.times)
    if (!problem.steady && (time < settings.time.start || time > settings.time.end))
      warnings.push_back("the output time " + to_text(time) + " lies outside the run");
  return warnings;
}

void pass_verdict(const Case &settings, const Problem &problem, const Goal &goal,
                  const March &march, Summary &summary) {
  auto &warnings = summary.warnings;
  warnings.insert(warnings.end(), march.warnings.begin(), march.warnings.end());
  if (summary.lowest < settings.absolute_zero - 0.01 * (summary.highest_ever - summary.lowest) &&
      settings.radiates())
    throw RunError("the temperature fell to " + to_text(summary.lowest, 4) +
                   ", below the Absolute zero of a case with radiation");
  summary.status = Status::finished;
  if (settings.enforces_tolerance() && settings.controls_field())
    judge_estimate(march, summary);
  if (settings.enforces_tolerance())
    judge_quantities(settings, problem, march, summary);
  const bool estimate_holds = settings.enforces_tolerance() && summary.status == Status::finished;
  for (const Finding &finding : cross_checks(settings, problem, goal, summary)) {
    summary.is_in_doubt = true;
    if (finding.proves_a_miss && estimate_holds)
      summary.status = Status::tolerance_missed;
    (finding.proves_a_miss && estimate_holds ? summary.messages : warnings).push_back(finding.text);
  }
}

bool is_at_a_limit(const March &march, const Summary &summary) {
  return summary.restarts >= tuning::most_quantity_restarts ||
         (summary.restarts > 0 && march.shortfalls.has(Shortfalls::Cause::unknowns));
}

// A relative tolerance is only known at the end. A bar that still grows says too little.
bool is_lost_early(const Case &settings, const March &march, const Summary &summary) {
  constexpr int first_look = 16, most_early_restarts = 2;
  const auto &asked = settings.quantities;
  return summary.steps >= first_look && (summary.steps & (summary.steps - 1)) == 0 &&
         summary.restarts < most_early_restarts &&
         summary.time - settings.time.start < settings.time.duration() / 3 &&
         march.shortfalls.messages().empty() &&
         std::none_of(asked.begin(), asked.end(),
                      [](const QuantitySection &q) { return q.tolerance.relative > 0; }) &&
         std::any_of(
             summary.quantities.begin(), summary.quantities.end(),
             [](const QuantityResult &q) { return q.is_missed() && q.now.error < q.worst / 2; });
}

bool should_start_again(const Case &settings, const March &march, const Summary &summary) {
  const int most_restarts =
      settings.is_nonlinear() ? tuning::most_nonlinear_restarts : tuning::most_restarts;
  // Where the capacity falls, old errors of the steps grow, and their estimate may be 30% too low.
  constexpr double trusted_of_steps = 0.7;
  const bool steps_may_miss = summary.estimate.time > trusted_of_steps * summary.tolerance &&
                              std::any_of(settings.materials.begin(), settings.materials.end(),
                                          [](const MaterialSection &m) {
                                            return m.capacity && m.capacity->formula.depends_on_u();
                                          });
  return settings.controls_field() &&
         (summary.estimate.total > summary.tolerance || march.standing().has_grown ||
          steps_may_miss) &&
         march.shortfalls.messages().empty() &&
         summary.restarts < most_restarts + (settings.steers_by_quantities() ? 2 : 0) &&
         (settings.space.strategy == StrategyKind::automatic ||
          settings.space.strategy == StrategyKind::anisotropic) &&
         !settings.time.steady && settings.time.control == StepControlKind::automatic &&
         settings.accuracy.time_indicator == TimeIndicatorKind::residual;
}

Plan corrected(Plan plan, const Case &settings, const Problem &problem, const Summary &summary) {
  const Estimate &estimate = summary.estimate;
  const double trusted = tuning::trusted_share * summary.tolerance;
  // Where the capacity falls, early errors grow. Their sum falls more slowly than each of them.
  if (problem.is_nonlinear && estimate.time > trusted)
    plan.step_aim *= std::max(tuning::least_step_aim, std::pow(trusted / estimate.time, 1.5));
  // What a front's delay does goes as the root of the mesh's error.
  if (problem.stores_nonlinearly && estimate.data > trusted)
    plan.aim *= std::max(tuning::least_front_aim, square(trusted / estimate.data));
  if (plan.forecast <= square(summary.norm) || settings.accuracy.relative == 0)
    plan.aim *= std::max(tuning::least_aim,
                         tuning::next_aim * std::min(1.0, summary.tolerance / estimate.total));
  plan.forecast = tuning::next_forecast * square(summary.norm);
  return plan;
}

} // namespace zzheat
