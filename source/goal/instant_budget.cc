#include <zzheat/goal/instant_budget.h>

namespace zzheat {

// The time error may fill half of its part at once, and the rest as time passes.
Allowance InstantBudget::allowance(double from, double to,
                                   const SolutionNorm::Totals &after) const {
  const double whole =
      square(aim / tuning::aim) * std::max(norm.absolute(after), norm.relative(after));
  if (time.steady)
    return {HUGE_VAL, whole, whole, tuning::steady_share * whole, whole, 0};

  const double for_mesh = tuning::mesh_share * whole,
               for_steps = tuning::steps_share * std::sqrt(whole);
  const double room = std::max(0.0, for_steps * (1 + (to - time.start) / time.duration()) / 2 -
                                        (1 - damped) * std::sqrt(held.time));
  const double step =
      std::max(between(tuning::room_if_kept, tuning::room_if_damped, damped) * room +
                   tuning::income_taken * for_steps * (to - from) / time.duration(),
               tuning::least_step * for_steps);
  const double caution =
      std::clamp(tuning::grown_part * std::sqrt(held.time) / step, step_aim, 1.0);
  const double left = std::max(for_mesh - held.mesh, tuning::least_for_mesh * for_mesh);
  return {HUGE_VAL,
          square(caution * step),
          whole,
          tuning::mesh_per_step * left,
          tuning::mesh_at_start * left,
          square(caution * room) / 2};
}

void InstantBudget::accept(double step, const Size &size, const Held &now) {
  const double inherited = std::max(0.0, std::sqrt(now.time) - std::sqrt(now.own_time));
  if (held.time > 0)
    damped = between(std::max(0.0, 1 - inherited / std::sqrt(held.time)), damped,
                     tuning::damping_memory);
  norm.advance(step, size);
  held = now;
}

void InstantBudget::serialize(Record &record) {
  double vacant = 0;
  norm.serialize(record);
  record("budget", aim, vacant, vacant, vacant, vacant, held.time, held.mesh, vacant, vacant,
         damped);
}

} // namespace zzheat
