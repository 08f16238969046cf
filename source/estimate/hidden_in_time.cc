#include <zzheat/estimate/rough_data.h>

namespace zzheat {
namespace {

const Pack zero{};

/// A datum that varies in time, on the batches of one group.
struct Watched {
  const Function *function;
  const std::vector<Batch> *batches;
  int group;
  double threshold;
};

std::vector<Watched> watch_list(const Discretization &d, const Negligible &negligible,
                                double leniency) {
  std::vector<Watched> list;
  const auto watch = [&](const Function &f, const std::vector<Batch> &batches, int group,
                         double amplitude) {
    if (f.formula.varies_in_time() && f.inspector.has_detail())
      list.push_back({&f, &batches, group,
                      std::min(leniency * DataSampler::threshold(f, amplitude), 1e-3 * f.peak())});
  };
  const Cells &cells = d.cells;
  for (int m = 0; m < int(d.problem.materials.size()); ++m) {
    const Material &material = d.problem.materials[m];
    watch(material.source, cells.batches, m, negligible.source);
    watch(material.capacity, cells.batches, m, 1e-4 * material.capacity.lowest);
    for (const Function &k : material.conductivity)
      watch(k, cells.batches, m, 1e-4 * material.conductivity[0].lowest);
  }
  for (int b = 0; b < int(d.problem.boundaries.size()); ++b) {
    const Boundary &boundary = d.problem.boundaries[b];
    if (boundary.flux)
      watch(*boundary.flux, cells.boundary, b, negligible.flux);
    if (const auto &level = boundary.temperature ? boundary.temperature : boundary.ambient)
      watch(*level, cells.boundary, b, negligible.temperature);
    if (boundary.transfer_coefficient)
      watch(*boundary.transfer_coefficient, cells.boundary, b, 0);
  }
  return list;
}

/// Amplitude times size: of the detail that only the whole step has, and of what its ends show.
std::array<double, 2> unseen_and_seen(const Watched &watched, const Batch &batch, double from,
                                      double to, double resolution) {
  const Inspector &inspector = watched.function->inspector;
  const Detail slab = inspector.inspect(batch.bounds(from, to), resolution);
  if (lane_max(slab.hidden()) <= watched.threshold)
    return {};
  const Detail a = inspector.inspect(batch.bounds(from, from), resolution / 2);
  const Detail b = inspector.inspect(batch.bounds(to, to), resolution / 2);
  const Pack change = max(abs(a.range.lower - b.range.lower), abs(a.range.upper - b.range.upper));
  const Pack switched = max(max(a.switches, b.switches), change);
  Pack unseen = max(slab.steep - 4 * max(a.steep, b.steep), slab.switches - 4 * switched);
  unseen = unseen > watched.threshold && a.poles + b.poles == zero ? unseen : zero;
  Pack size = broadcast(1);
  for (int d = 0; d < batch.dim; ++d)
    size *= sqrt(batch.squared_diameter());
  const Pack seen = slab.switches > zero && a.poles + b.poles == zero ? switched : zero;
  return {lane_sum(unseen * size, batch.count), lane_sum(seen * size, batch.count)};
}

} // namespace

const Function *hidden_in_time(const Discretization &d, const Span &span,
                               const Negligible &negligible) {
  // A short step can bear a larger amplitude than the whole run.
  const auto list =
      watch_list(d, negligible, std::max(1.0, 0.03 * d.problem.horizon() / span.length()));
  if (list.empty())
    return nullptr;
  const double from = std::min(span.from + d.problem.extent.instant(span.from), span.data_time);
  const double sampled = std::max(resolution(d.space.degree + 1), 8.0);
  std::vector<double> sums(2 * list.size());
  for (std::size_t w = 0; w < list.size(); ++w)
    for (const Batch &batch : *list[w].batches)
      if (batch.group == list[w].group) {
        const auto [unseen, seen] = unseen_and_seen(list[w], batch, from, span.data_time, sampled);
        sums[2 * w] += unseen;
        sums[2 * w + 1] += seen;
      }
  d.comm.sum_in_place(sums.data(), sums.size());
  // A moving edge grazes some cell between any two times; that alone is no reason to stop.
  for (std::size_t w = 0; w < list.size(); ++w)
    if (sums[2 * w] > 0.1 * sums[2 * w + 1])
      return list[w].function;
  return nullptr;
}

} // namespace zzheat
