#include <zzheat/adapt/budget.h>

#include <cmath>

namespace zzheat {
namespace {

constexpr double tiny = 1e-280; ///< stands in for a tolerance of zero, when nothing happens

/// The mean of the energy over a step: exact for a linear rise and for an exponential decay.
double mean_energy(double before, double after) {
  if (after >= 0.99 * before || after <= 0)
    return (before + std::sqrt(before * after) + after) / 3;
  return (before - after) / std::log(before / after);
}

} // namespace

// Work goes as (space error)^(−dim/degree) · (time error)^(−1/order), and is least when the squared
// errors are as those exponents.
Budget::Budget(const Case &settings, const Plan &plan)
    : time(settings.time), accuracy(settings.accuracy),
      space_banks(settings.space.strategy == StrategyKind::automatic ||
                  settings.space.strategy == StrategyKind::anisotropic),
      plan(plan), space_share(1 / (1 + double(plan.degree) / (settings.dim * plan.order))) {
  if (plan.table_error > 0) // thinning has spent this part of the expected tolerance
    this->plan.aim *=
        std::sqrt(1 - plan.table_error / std::max(square(accuracy.absolute),
                                                  square(accuracy.relative) * plan.forecast));
  const double margin = accuracy.time_indicator == TimeIndicatorKind::residual ? 0.7 : 0.9;
  // A control that repeats no step overshoots, and needs room for that.
  const double caution = time.control == StepControlKind::explicit_control ? 0.7 : 1;
  shares = {margin * space_share, caution * margin * (1 - space_share), margin * 0.03};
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

void Budget::start_from(const Size &size) {
  energy = size.energy;
  norm.stored = std::max({norm.stored, size.variance / 2, size.in_norm});
  norm.rounding = std::max(norm.rounding, size.rounding);
}

void Budget::favour_start() {
  up_front = 0.95;
  plan.aim *= 1.08; // the error at the start is computed, not estimated, and needs no margin
}

Budget::Norm Budget::norm_after(double duration, const Size &size) const {
  if (time.steady)
    return {size.energy, size.in_norm, size.rounding};
  return {norm.dissipated + duration * mean_energy(energy, size.energy),
          std::max({norm.stored, size.variance / 2, size.in_norm}),
          std::max(norm.rounding, size.rounding)};
}

double Budget::credit(double when, const Norm &at) const {
  const double part = time.steady ? 1 : (when - time.start) / time.duration();
  const double final_norm = std::max(plan.forecast, at.squared());
  const double relative =
      between(0.4 * part * final_norm + 0.6 * at.squared(), final_norm, up_front);
  const double absolute = std::max({square(accuracy.absolute), at.rounding, tiny});
  return square(plan.aim) *
         std::max(square(accuracy.relative) * relative, between(part, 1.0, up_front) * absolute);
}

/// The paper's way: the same error for every unit of time, and no savings.
double Budget::even_share(double duration, const Norm &after) const {
  const double part = duration / time.duration();
  const double relative =
      (part * std::max(plan.forecast, after.squared()) + after.squared() - norm.squared()) / 2;
  const double absolute = std::max({square(accuracy.absolute), after.rounding, tiny});
  return std::max(square(accuracy.relative) * relative, part * absolute);
}

/// The time error may fill half of its part at once, and the rest as time passes. A step gets that
/// income and a part of the room that is left: the larger, the more of it diffusion damps again.
Allowance Budget::at_one_time(double from, double to, const Norm &after) const {
  const double whole =
      square(plan.aim / Plan().aim) *
      std::max({square(accuracy.absolute),
                square(accuracy.relative) * std::max(plan.forecast, after.squared()),
                after.rounding, tiny});
  if (time.steady)
    return {HUGE_VAL, whole, whole, 0.9 * whole, whole, 0};
  const double for_mesh = 0.28 * whole, for_steps = 0.43 * std::sqrt(whole);
  const double room =
      std::max(0.0, for_steps * between(0.5, 1.0, (to - time.start) / time.duration()) -
                        (1 - forgotten) * std::sqrt(spent));
  const double step = std::max(between(0.25, 0.7, forgotten) * room +
                                   0.4 * for_steps * (to - from) / time.duration(),
                               2e-3 * for_steps);
  // Once the old errors have grown, a tiny part of them is small enough.
  const double caution = std::clamp(3e-3 * std::sqrt(spent) / step, plan.step_aim, 1.0);
  const double left =
      accuracy.norm == NormKind::maximum ? for_mesh : std::max(for_mesh - lasting, 0.1 * for_mesh);
  return {HUGE_VAL,   square(caution * step),    whole, 0.6 * left,
          0.5 * left, square(caution * room) / 2};
}

Allowance Budget::allowance(double from, double to, const Norm &after) const {
  if (accuracy.norm != NormKind::energy)
    return at_one_time(from, to, after);
  const double before = credit(from, norm), now = credit(to, after);
  const double whole = now / square(plan.aim);
  if (time.steady)
    return {accuracy.space_share ? *accuracy.space_share * whole : now, now, now, now, now, 0};
  const double income = now - before, savings = before - spent - stored;
  const double drawn = std::max((to - from) / (time.end - from), 1.0 / (15 + steps));
  const double last_resort = 2e-5 * now / (1 + steps / 1000.0);
  const double banked = std::max({0.8 * income + drawn * savings, 0.25 * income, last_resort});
  const double even = even_share(to - from, after);
  const bool time_banks = time.control == StepControlKind::automatic;
  return {space_banks ? space_share * banked : shares.space * even,
          time_banks
              ? square(plan.step_aim) * (1 - space_share * (space_banks ? space_use : 1)) * banked
              : shares.time * even,
          shares.coarsening * even,
          std::max(0.5 * (0.45 * now - lasting), 0.01 * now),
          steps == 0 && accuracy.initial_share
              ? *accuracy.initial_share * std::max(whole, even_share(time.duration(), after))
              : std::max((steps == 0 && space_banks ? 0.3 + 0.5 * up_front : 0.25) * savings,
                         0.002 * now),
          square(plan.step_aim) * std::max(savings, 0.0)};
}

Allowance Budget::allowance(double from, double to, const Size &size) const {
  return allowance(from, to, norm_after(to - from, size));
}

Allowance Budget::expected(double from, double to) const {
  return allowance(from, to, Norm{norm.squared() + growth * (to - from), 0, norm.rounding});
}

void Budget::spend(double from, double to, const Size &size, const Charges &charges) {
  const Norm after = norm_after(to - from, size);
  space_use =
      between(space_use, std::min(1.0, charges.space / allowance(from, to, after).space), 0.25);

  growth = to > from ? (after.squared() - norm.squared()) / (to - from) : 0;
  norm = after;
  energy = size.energy;
  spent += charges.space + charges.time + charges.start + charges.lasting;
  lasting += charges.lasting;
  stored = charges.stored;
  ++steps;
}

void Budget::note(double from, double to, const Size &size, const Holdings &holdings) {
  const double inherited = std::max(0.0, std::sqrt(holdings.time) - std::sqrt(holdings.own_time));
  if (spent > 0)
    forgotten = between(forgotten, std::max(0.0, 1 - inherited / std::sqrt(spent)), 0.3);
  spend(from, to, size, {});
  spent = holdings.time;
  lasting = holdings.lasting;
}

double Budget::tolerance() const {
  return std::max(
      {accuracy.absolute, accuracy.relative * std::sqrt(norm.squared()), std::sqrt(norm.rounding)});
}

double Budget::expected_tolerance() const {
  return std::max(tolerance(), accuracy.relative * std::sqrt(plan.forecast));
}

bool Budget::is_limited_by_rounding() const {
  return tolerance() == std::sqrt(norm.rounding) && norm.squared() > 100 * norm.rounding;
}

void Budget::carry(Record &record) {
  record("budget", plan.aim, space_use, up_front, energy, growth, spent, lasting, stored, steps,
         forgotten);
  record("norm", norm.dissipated, norm.stored, norm.rounding);
}

} // namespace zzheat
