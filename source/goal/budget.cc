#include <zzheat/goal/budget.h>

#include <cassert>

namespace zzheat {

// Work goes as (space error)^(−dim/degree) · (time error)^(−1/order), and is least when the squared
// errors are as those exponents.
Budget::Budget(const Case &settings, const Plan &plan)
    : norm(settings, plan), time(settings.time), accuracy(settings.accuracy),
      space_banks(settings.space.strategy == StrategyKind::automatic ||
                  settings.space.strategy == StrategyKind::anisotropic),
      // Thinning the tables has spent a part of the expected tolerance.
      planned_aim(plan.aim * std::sqrt(1 - plan.table_error / square(norm.expected_tolerance()))),
      aim(planned_aim), step_aim(plan.step_aim),
      // Remeshing costs far more than the steps, so it gets nearly all.
      space_share(settings.space.strategy == StrategyKind::anisotropic
                      ? 0.9
                      : 1 / (1 + double(plan.degree) / (settings.dim * plan.order))) {
  const double margin = accuracy.time_indicator == TimeIndicatorKind::residual
                            ? tuning::even_margin
                            : tuning::papers_margin;
  const double caution =
      time.control == StepControlKind::explicit_control ? tuning::unchecked_margin : 1;
  shares = {margin * space_share, caution * margin * (1 - space_share),
            margin * tuning::coarsening_share};
  const std::array<std::pair<double *, std::optional<double>>, 3> parts{
      {{&shares.space, accuracy.space_share},
       {&shares.time, accuracy.time_share},
       {&shares.coarsening, accuracy.coarsening_share}}};
  double left = 1 - accuracy.initial_share.value_or(0), wanted = 0;
  for (const auto &[share, given] : parts) {
    left -= given.value_or(0);
    wanted += given ? 0 : *share;
  }
  for (const auto &[share, given] : parts)
    *share = given.value_or(*share * std::clamp(left / wanted, 1e-3, 1.0));
}

void Budget::favour_start(bool favours) {
  up_front = favours ? tuning::up_front_if_dear : tuning::up_front;
  aim = planned_aim * (favours ? tuning::aim_gain_if_dear : 1);
}

double Budget::credit(double when, const Totals &at) const {
  const double part = time.steady ? 1 : (when - time.start) / time.duration();
  const double earned = between(part * norm.relative(at), square(accuracy.relative) * at.squared(),
                                tuning::earned_by_norm);
  return square(aim) * std::max(between(earned, norm.relative(at), up_front),
                                between(part, 1.0, up_front) * norm.absolute(at));
}

/// The paper's way: the same error for every unit of time, and no savings.
double Budget::even_share(double step, const Totals &after) const {
  const double part = step / time.duration(), rise = after.squared() - norm.now.squared();
  return std::max((part * norm.relative(after) + square(accuracy.relative) * rise) / 2,
                  part * norm.absolute(after));
}

Allowance Budget::allowance(double from, double to, const Totals &after) const {
  const double before = credit(from, norm.now), now = credit(to, after), whole = now / square(aim);
  assert(from <= to && now > 0);
  if (time.steady)
    return {accuracy.space_share ? *accuracy.space_share * whole : now, now, now, now, now, 0};

  const double income = now - before, savings = before - spent - stored;
  const double drawn =
      std::max((to - from) / (time.end - from), 1 / (tuning::drawing_steps + steps));
  const double banked =
      std::max({tuning::income_spent * income + drawn * savings, tuning::least_income * income,
                to > from ? tuning::least_of_mean * now * (to - from) / (to - time.start) : 0,
                tuning::last_resort * now / (1 + steps / tuning::last_resort_steps)});
  const double even = even_share(to - from, after);
  const double for_start =
      steps == 0 && space_banks ? tuning::start_share + up_front / 2 : tuning::jump_share;
  return {space_banks ? space_share * banked : shares.space * even,
          time.control == StepControlKind::automatic ? square(step_aim) * (1 - space_share) * banked
                                                     : shares.time * even,
          shares.coarsening * even,
          std::max(tuning::one_mesh * (tuning::lasting_share * now - changes),
                   tuning::least_stored * now),
          steps == 0 && accuracy.initial_share
              ? *accuracy.initial_share * std::max(whole, even_share(time.duration(), after))
              : std::max(for_start * savings, tuning::least_start * now),
          square(step_aim) * std::max(savings, 0.0)};
}

void Budget::spend(double step, const Size &size, const Charges &charges) {
  norm.advance(step, size);
  spent += charges.for_good;
  changes += charges.changes;
  stored = charges.stored;
  ++steps;
}

void Budget::serialize(Record &record) {
  double vacant = 0;
  norm.serialize(record);
  record("budget", aim, vacant, up_front, vacant, vacant, spent, changes, stored, steps);
}

} // namespace zzheat
