#include <zzheat/control/marking_rules.h>

#include <cmath>

namespace zzheat {
namespace {

/// Equal errors in mirrored cells differ by rounding, which must not part them.
constexpr double slack = 1 - 1e-6;

} // namespace

double MarkingRule::refinement_threshold(const PerCell &errors) const {
  const double sum = cells.comm.total(errors), constant = settings.marking_threshold;
  if (settings.marking == Marking::equidistribution)
    return square(constant) / cells.global_count;
  if (sum <= 1)
    return HUGE_VAL;
  if (settings.marking == Marking::global)
    return -1;
  const double worst = cells.comm.largest(errors);
  if (settings.marking == Marking::maximum)
    return slack * constant * worst;
  return std::min(slack * worst,
                  threshold_for_sum(cells.comm, errors, (1 - square(constant)) * sum));
}

std::vector<int> MarkingRule::refine(const PerCell &errors) const {
  const double threshold = refinement_threshold(errors);
  std::vector<int> targets = cells.levels;
  for (int c = 0; c < cells.count; ++c)
    targets[c] += errors[c] > threshold ? 1 : 0;
  return targets;
}

std::vector<int> MarkingRule::refine_ahead(PerCell errors, const std::vector<int> &headroom,
                                           int most_levels, int degree) const {
  std::vector<int> targets = cells.levels;
  for (bool has_marked = true; has_marked;) {
    const double threshold = refinement_threshold(errors);
    has_marked = false;
    for (int c = 0; c < cells.count; ++c) {
      const int room = cells.levels[c] + std::min(headroom[c], most_levels) - targets[c];
      if (errors[c] <= threshold || room == 0)
        continue;
      ++targets[c];
      errors[c] *= room > 1 ? reduction_by_refinement(degree) : 0;
      has_marked = true;
    }
    has_marked = cells.comm.any(has_marked) && cells.comm.total(errors) > 1;
  }
  return targets;
}

std::vector<bool> MarkingRule::may_coarsen(const PerCell &errors,
                                           const std::vector<double> &with_losses) const {
  const double constant = settings.coarsening_threshold.value_or(0.3 * settings.marking_threshold);
  double threshold = -1;
  if (settings.marking == Marking::maximum)
    threshold = constant * cells.comm.largest(errors);
  else if (settings.marking == Marking::equidistribution)
    threshold = square(constant) / cells.global_count;
  else if (settings.marking == Marking::guaranteed_reduction)
    threshold =
        threshold_for_sum(cells.comm, with_losses, square(constant) * cells.comm.total(errors));
  std::vector<bool> result(with_losses.size());
  for (std::size_t f = 0; f < result.size(); ++f)
    result[f] = with_losses[f] <= threshold;
  return result;
}

} // namespace zzheat
