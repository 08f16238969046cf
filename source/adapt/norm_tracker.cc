#include <zzheat/adapt/norm_tracker.h>

#include <zzheat/space/cell_store.h>

namespace zzheat {

namespace {

/// Whether the initial value jumps, or differs from a given temperature.
bool jumps_at_start(Discretization &d) {
  const Extent &extent = d.problem.extent;
  bool jumps = false;
  for (const Batch &batch : d.space.cells.batches) {
    Box box = batch.bounds(extent.start, extent.start);
    for (int i = 0; i < extent.dim; ++i) // with its faces
      box[i] = {box[i].lower - 1e-6 * box[i].width(), box[i].upper + 1e-6 * box[i].width()};
    jumps |=
        lane_max(
            d.problem.materials[batch.material].initial.inspector.inspect(box, HUGE_VAL).jump()) >
        0;
  }
  Sampler &sampler = d.loads.on_faces.sampler;
  Values inside, given;
  for (const Batch &batch : d.space.cells.boundary)
    if (const auto &temperature = d.problem.boundaries[batch.group].temperature) {
      const Function &initial = d.problem.materials[batch.material].initial;
      initial.evaluate(sampler.locate(batch), sampler.size, extent.start, inside.data());
      temperature->evaluate(sampler.locate(batch), sampler.size,
                            extent.start + extent.instant(extent.start), given.data());
      for (int q = 0; q < sampler.size; ++q)
        jumps |=
            lane_max(abs(inside[q] - given[q])) > 1e-6 * (initial.peak() + temperature->peak());
    }
  return d.space.comm.any(jumps);
}

} // namespace

void NormTracker::foresee_change(const Recovered &recovered, const CellNorms &coarsening_loss) {
  if_refined = norm().of_energies(recovered.gradient, recovered.stiffness);
  if_coarsened = norm().of_swings(coarsening_loss);
  rates = norm().decay_rates();
}

void NormTracker::book_change(const std::vector<Fate> &fates) {
  PerCell left(fates.size());
  for (std::size_t c = 0; c < fates.size(); ++c) // the estimate's margin is not left behind
    left[c] = fates[c] == Fate::refined ? if_refined[c] / 2
                                        : (fates[c] == Fate::coarsened ? if_coarsened[c] : 0);
  lingering.add(left, rates);
  echo += 2 * norm().combined(left);
}

PerCell NormTracker::open(Discretization &d, const PerCell &half_l2, double time) {
  CellNorms norms{{}, half_l2, {}};
  add_multiple(norms.mass, 1, half_l2);
  opening = norm().of_swings(norms);
  is_opening = true;
  opened_at = time;
  has_jump = (kind == NormKind::h1 || kind == NormKind::maximum) &&
             (time > problem.extent.start || jumps_at_start(d));
  opening_error = norm().combined(opening);

  PerCell steered = norm().faded(opening, time);
  const PerCell decay = norm().decay_rates();
  for (std::size_t c = 0; c < steered.size() && (has_jump || has_given_up); ++c)
    steered[c] *= std::min(1.0, 1 / square(decay[c] * grace()));
  return steered;
}

double NormTracker::relevance(double time, double squared_tolerance) const {
  return has_given_up || (has_jump && opening_error > 0.1 * squared_tolerance)
             ? std::clamp(square((time - opened_at) / grace()), 1e-12, 1.0)
             : 1;
}

Lingering NormTracker::with_opening() const {
  Lingering all = lingering;
  if (is_opening)
    all.add(opening, norm().decay_rates());
  return all;
}

double NormTracker::convert(const Span &span, SpaceErrors &space, const TimeError &in_time,
                            StepErrors &errors) const {
  norm().weigh(space, span.to);
  errors.gradient = norm().combined(space.gradient);
  errors.data = norm().combined(space.data);
  errors.stored = norm().combined(space.stored);
  if (problem.steady)
    return 0;

  Lingering left = with_opening();
  left.decay(span.length());
  errors.coarsening = left.total();
  errors.start = is_opening ? opening_error : 0;
  errors.time_data = 0;

  // One Euler step on the residual in the middle gives the error within about a third.
  constexpr double margin = 1.8;
  errors.time_stored = margin * norm().of_field(in_time.whole);
  const double own = margin * norm().of_field(in_time.own),
               surviving = norm().survival(in_time.own, span.to);
  const double survival = std::max(surviving, 1e-3); // so that the early solution is not wild
  errors.time_local = own * survival;
  errors.time_surviving = own * surviving;
  errors.time_spent = errors.time_stored * norm().survival(in_time.whole, span.to);
  left.decay(kind == NormKind::final_l2 ? problem.extent.end - span.to : 0);
  errors.released = left.total();
  if (kind == NormKind::final_l2 && span.to >= problem.extent.end)
    errors.time_stored =
        std::min(errors.time_stored, margin * norm().at_end_of_step(in_time.whole, span.length()));
  return 2 * survival * (recent() + (is_opening ? errors.gradient : 0));
}

void NormTracker::accept(const Span &span) {
  echo = 0.6 * recent();
  lingering = with_opening();
  lingering.decay(span.length());
  is_opening = false;
}

void NormTracker::carry(CellStore &store) {
  lingering.carry(store.snapshot);
  on_mesh->carry(store);
  store.snapshot("norm tracker", echo, has_jump, has_given_up, opened_at, opening_error);
}

} // namespace zzheat
