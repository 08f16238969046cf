#include <utility>
#include <zzheat/base/text.h>
#include <zzheat/goal/jump_grace.h>

namespace zzheat {
namespace {

/// Whether the initial value jumps, or differs from a given temperature.
bool jumps_at_start(const Discretization &d) {
  const Extent &extent = d.problem.extent;
  bool jumps = false;
  for (const Batch &batch : d.cells.batches) {
    Box box = batch.bounds(extent.start, extent.start);
    for (int i = 0; i < extent.dim; ++i) // with its faces
      box[i] = {box[i].lower - 1e-6 * box[i].width(), box[i].upper + 1e-6 * box[i].width()};
    jumps |=
        lane_max(
            d.problem.materials[batch.material].initial.inspector.inspect(box, HUGE_VAL).jump()) >
        0;
  }
  Sampler &sampler = d.sampler(Points::gauss, Place::faces);
  Values inside, given;
  for (const Batch &batch : d.cells.boundary)
    if (const auto &temperature = d.problem.boundaries[batch.group].temperature) {
      const Function &initial =
          d.problem.starts_steady ? *temperature : d.problem.materials[batch.material].initial;
      initial.evaluate(sampler.locate(batch), sampler.size,
                       d.problem.starts_steady ? d.problem.just_before_start() : extent.start,
                       inside.data());
      temperature->evaluate(sampler.locate(batch), sampler.size,
                            extent.start + extent.instant(extent.start), given.data());
      for (int q = 0; q < sampler.size; ++q)
        jumps |=
            lane_max(abs(inside[q] - given[q])) > 1e-6 * (initial.peak() + temperature->peak());
    }
  return d.comm.any(jumps);
}

} // namespace

void JumpGrace::open(const Discretization &d, double time, double error, bool can_meet_jumps) {
  opened_at = time;
  start_error = error;
  has_jump = !can_meet_jumps && (time > problem.extent.start || jumps_at_start(d));
}

PerCell JumpGrace::discounted(PerCell errors, const PerCell &decay_rates) const {
  for (std::size_t c = 0; c < errors.size() && (has_jump || has_given_up); ++c)
    errors[c] *= std::min(1.0, 1 / square(decay_rates[c] * duration));
  return errors;
}

double JumpGrace::weight(double time, double squared_tolerance) const {
  return has_given_up || (has_jump && start_error > tuning::jump_that_matters * squared_tolerance)
             ? std::clamp(square((time - opened_at) / duration), 1e-12, 1.0)
             : 1;
}

double JumpGrace::first_step(double proposal, bool is_near_limit) {
  const bool gives_up = is_near_limit && proposal < tuning::hopeless_step * duration &&
                        !std::exchange(has_given_up, true);
  return gives_up ? tuning::step_after_giving_up * duration : proposal;
}

void JumpGrace::accept(double weight, double error, Shortfalls &shortfalls) {
  if (weight < 1)
    last_jump = opened_at;
  else
    error_after_jumps = std::max(error_after_jumps, error);
  if (std::isfinite(last_jump))
    shortfalls.note(Shortfalls::Cause::sudden_change, 0,
                    "the data jump at t = " + problem.extent.text_of(last_jump) +
                        ", and just after a jump no mesh within reach has a small error in this "
                        "Norm. Apart from a time of " +
                        to_text(duration, 3) + " after each jump, the estimate is at most " +
                        to_text(error_after_jumps, 3));
}

void JumpGrace::serialize(Record &record) {
  double vacant = 0;
  record.migrate("stepper", 3, last_jump);
  record.migrate("stepper", 4, error_after_jumps);
  record("norm tracker", vacant, has_jump, has_given_up, opened_at, start_error, last_jump,
         error_after_jumps);
}

} // namespace zzheat
