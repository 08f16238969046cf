#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/output/cross_checks.h>
#include <zzheat/output/verdict.h>

#include <cmath>

namespace zzheat {
namespace {

/// Whether no boundary vertex lies well beyond the plane of a boundary face, for a sample of the
/// faces.
bool is_convex(const CoarseMesh &mesh) {
  const double slack = 0.01 * mesh.diameter();
  for (std::size_t i = 0; i < mesh.boundary.size(); i += 1 + mesh.boundary.size() / 300) {
    const Corners face = mesh.corners(mesh.boundary[i]);
    const Point centre = position(face, {0.5, 0.5, 0.5}, mesh.dim);
    const auto along = tangents(face, {0.5, 0.5, 0.5}, mesh.dim);
    const Point normal =
        mesh.dim == 1 ? Point{1, 0, 0} : cross(along[0], along[mesh.dim == 3 ? 1 : 2]);
    const double inward = dot(
        normal, difference(position(mesh.corners(mesh.boundary[i].cell), {0.5, 0.5, 0.5}, mesh.dim),
                           centre));
    for (const BoundaryFace &other : mesh.boundary)
      if (std::copysign(1, inward) *
              dot(normal, difference(centre, mesh.vertices[other.key.back()])) >
          slack * std::sqrt(dot(normal, normal)))
        return false;
  }
  return true;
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
    else if (causes.empty())
      summary.messages.emplace_back(
          std::string("the errors of the steps add up to more than was planned") +
          (summary.restarts > 0
               ? ", also after starting again"
               : "; the automatic strategy and step control guard against that best"));
  } else if (march.budget.is_limited_by_rounding()) {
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
                                         const Plan &plan) {
  std::vector<std::string> warnings = problem.warnings;
  if (settings.accuracy.estimator == EstimatorKind::averaging && plan.degree % 2 == 0)
    warnings.emplace_back(
        "'averaging' cannot see the leading error at even degree, so the estimate "
        "is too low; use 'patch recovery' or an odd degree");
  if (const NormKind norm = settings.accuracy.norm;
      (norm == NormKind::l2 || norm == NormKind::final_l2) && !is_convex(problem.mesh))
    warnings.emplace_back("the domain is not convex, as the theory of the L2 estimate needs; at "
                          "its re-entrant corners the estimate rests on one dual solution");
  for (const double time : settings.output.times)
    if (!problem.steady && (time < settings.time.start || time > settings.time.end))
      warnings.push_back("the output time " + to_text(time) + " lies outside the run");
  return warnings;
}

void pass_verdict(const Case &settings, const Problem &problem, const March &march,
                  Summary &summary) {
  auto &warnings = summary.warnings;
  warnings.insert(warnings.end(), march.warnings.begin(), march.warnings.end());
  if (summary.lowest < settings.absolute_zero - 0.01 * (summary.highest_ever - summary.lowest) &&
      settings.radiates())
    throw RunError("the temperature fell to " + to_text(summary.lowest, 4) +
                   ", below the Absolute zero of a case with radiation");
  summary.status = Status::finished;
  if (settings.enforces_tolerance())
    judge_estimate(march, summary);
  const bool estimate_holds = settings.enforces_tolerance() && summary.status == Status::finished;
  for (const Finding &finding : cross_checks(settings, problem, summary)) {
    summary.is_in_doubt = true;
    if (finding.proves_a_miss && estimate_holds)
      summary.status = Status::tolerance_missed;
    (finding.proves_a_miss && estimate_holds ? summary.messages : warnings).push_back(finding.text);
  }
}

bool should_start_again(const Case &settings, const March &march, const Summary &summary) {
  const int most_restarts = settings.is_nonlinear() ? 4 : 2;
  const bool has_grown = settings.is_nonlinear() && settings.accuracy.norm != NormKind::energy &&
                         summary.estimate.time > trusted_share * summary.tolerance;
  return (summary.estimate.total > summary.tolerance || has_grown) &&
         march.shortfalls.messages().empty() && summary.restarts < most_restarts &&
         (settings.space.strategy == StrategyKind::automatic ||
          settings.space.strategy == StrategyKind::anisotropic) &&
         !settings.time.steady && settings.time.control == StepControlKind::automatic &&
         settings.accuracy.time_indicator == TimeIndicatorKind::residual;
}

} // namespace zzheat
