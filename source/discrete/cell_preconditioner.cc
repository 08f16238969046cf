#include <zzheat/discrete/cell_preconditioner.h>
#include <zzheat/discrete/transport.h>

namespace zzheat {
namespace {

std::array<Pack, 4> terms_of(const Batch &batch, const Approximation &from, Factors factors) {
  const Metrics &metrics = from.op->metrics;
  std::array<Pack, 4> terms{factors.mass * batch.read(metrics.mass)};
  if (!from.sink.empty())
    terms[0] += factors.mass * batch.read(from.latent) + factors.stiffness * batch.read(from.sink);
  for (int d = 0; d < batch.dim; ++d)
    terms[d + 1] = factors.stiffness * batch.read(metrics.stiffness[d]);
  return terms;
}

} // namespace

/// The largest factor by which a term has changed since the last build.
double CellPreconditioner::drift(const Approximation &now, Factors factors) const {
  const Space &space = now.op->space;
  const auto ratio = [](double a, double b) { return a == b ? 1 : std::max(a / b, b / a); };
  double largest =
      std::max(ratio(factors.mass, built_for.mass), ratio(factors.stiffness, built_for.stiffness));
  if (&now == built_from.get())
    return largest;
  if (watches_flow)
    largest =
        now.transport && built_from->transport
            ? std::max(largest, now.transport->drift_from(*built_from->transport, factors.mass))
            : (now.transport == built_from->transport ? largest : HUGE_VAL);
  for (const Batch &batch : space.cells.batches) {
    const auto own = terms_of(batch, now, factors);
    for (int t = 0; t <= space.dim; ++t)
      for (int lane = 0; lane < batch.count; ++lane)
        largest = std::max(largest, ratio(own[t][lane], terms[batch.id][t][lane]));
  }
  return space.comm.max(largest);
}

PerCell CellPreconditioner::masses() const {
  const Cells &cells = built_from->op->space.cells;
  PerCell all = cells.zeros();
  for (const Batch &batch : cells.batches)
    batch.add(terms[batch.id][0], all);
  return all;
}

void CellPreconditioner::prepare(const std::shared_ptr<const Approximation> &now, Factors factors) {

  if (!built_from || !(drift(*now, factors) < tolerated_drift))
    rebuild(now, factors);
}

void CellPreconditioner::rebuild(const std::shared_ptr<const Approximation> &now, Factors factors) {
  const Space &space = now->op->space;
  built_for = factors;
  built_from = now;
  terms.clear();
  terms.reserve(space.cells.batches.size());
  double stiffest = 0; // k τ / (c h²)
  for (const Batch &batch : space.cells.batches) {
    const auto &t = terms.emplace_back(terms_of(batch, *now, factors));
    stiffest = std::max(stiffest, lane_max(max(t[1], max(t[2], t[3])) / t[0]));
  }
  tolerated_drift = 2.5;
  build(space.comm.max(stiffest) > 1);
}
} // namespace zzheat
