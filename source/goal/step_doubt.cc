#include <zzheat/goal/step_doubt.h>
#include <zzheat/goal/tuning.h>

namespace zzheat {

void StepDoubt::open_segment(double time) {
  opened_at = time;
  earlier_ratio = 0;
  steps = 0;
}

void StepDoubt::accept(const Span &span, double ratio) {
  last_step = span.length();
  earlier_ratio = std::max(ratio, tuning::step_error_memory * earlier_ratio);
  ++steps;
  recent_step += (last_step - recent_step) / std::min(steps, tuning::noisy_memory);
  ++steps_on_mesh;
}

double StepDoubt::least_ratio() const {
  return tuning::step_error_memory * std::min(earlier_ratio, 1.0);
}

double StepDoubt::error(const StepEffect &effect, const Span &span, int order, double of_mesh,
                        double mesh_aim, double step_aim) const {
  // Errors add up at the pace of the steps. That of a kink comes once, however short its step.
  const double pace =
      std::max(span.length(), steps > 0 ? tuning::least_pace * (span.from - opened_at) / steps : 0);
  const double whole = effect.passing + effect.lasting / pace,
               in_doubt = std::min(whole, tuning::doubtful_ratio * step_aim);
  if (steps == 0)
    return std::max(in_doubt, whole - of_mesh / 2);
  // With this bound, the step passes once it is that part of the last.
  const auto passing_at = [&](double part) {
    return std::max(
        in_doubt,
        step_aim * square(span.length() / (part * std::max(last_step, tuning::least_pace * pace))));
  };
  const double error = steps_on_mesh > order
                           ? whole
                           : std::clamp(std::max(effect.passing - 2 * mesh_aim,
                                                 tuning::changes_that_share * effect.once),
                                        in_doubt, passing_at(tuning::fall_on_new_mesh));
  return error < tuning::harmless_step_error ? std::min(error, passing_at(tuning::fall_if_harmless))
                                             : error;
}

double StepDoubt::among_kinks(double error, const StepEffect &effect, const Span &span,
                              double step_aim) const {
  if (steps == 0 || effect.passing + effect.once > tuning::harmless_step_error)
    return error;
  return std::min(error, step_aim * square(span.length() / (tuning::noisy_fall * recent_step)));
}

} // namespace zzheat
