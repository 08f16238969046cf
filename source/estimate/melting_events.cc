#include <zzheat/estimate/melting_events.h>

#include <cmath>

namespace zzheat {
namespace {

/// Of one material. All are maxima, so that one reduction finds them.
enum Extreme { old_coldness, old_warmth, new_coldness, new_warmth, reach, kinds };

/// `reach` is the change of temperature along the way that heat travels within the step.
std::vector<double> extremes_of(const Discretization &d, const Step &step) {
  std::vector<double> extremes(kinds * d.problem.materials.size(), -HUGE_VAL);
  Values nodal;
  for (const Batch &batch : d.cells.batches) {
    const auto range_at = [&](int level) {
      d.space.read(batch, *step.solution.levels[level].field, nodal.data());
      return range_of(nodal.data(), d.space.nodes);
    };
    const Interval before = range_at(1), now = range_at(0);
    for (int lane = 0; lane < batch.count; ++lane) {
      const double cells =
          std::sqrt(step.span.length() / step.op().metrics.diffusion_time(batch.cells[lane]));
      const std::array<double, kinds> own{-before.lower[lane], before.upper[lane], -now.lower[lane],
                                          now.upper[lane], cells * before.width()[lane]};
      double *known = &extremes[kinds * batch.material];
      std::transform(own.begin(), own.end(), known, known,
                     [](double a, double b) { return std::max(a, b); });
    }
  }
  d.comm.max_in_place(extremes.data(), extremes.size());
  return extremes;
}

} // namespace

MeltingEvents::MeltingEvents(const Discretization &d, const Step &step) {
  if (!d.problem.stores_nonlinearly)
    return;
  const std::vector<double> extremes = extremes_of(d, step);
  for (std::size_t m = 0; m < d.problem.materials.size(); ++m) {
    const double *e = &extremes[kinds * m];
    if (e[reach] < 0) // it has no cells
      continue;
    for (const double level : d.problem.materials[m].sharp_levels(
             -std::max(e[old_coldness], e[new_coldness]), std::max(e[old_warmth], e[new_warmth]))) {
      has_front = true;
      // The step has gone the part φ past the event, and shows φ of a change that is really √φ of
      // it.
      const double shown = std::max(level - e[new_warmth], -e[new_coldness] - level),
                   whole = std::min(e[reach], e[old_warmth] + e[old_coldness]);
      is_eventful |= shown > 0 || level >= e[old_warmth] || level <= -e[old_coldness];
      if (shown > 0)
        collapse_error = std::max(collapse_error, std::sqrt(shown * whole));
    }
  }
}

} // namespace zzheat
