#include <zzheat/goal/solution_norm.h>

namespace zzheat {
namespace {

/// The mean of the energy over a step: exact for a linear rise and for an exponential decay.
double mean_energy(double before, double after) {
  if (after >= 0.99 * before || after <= 0)
    return (before + std::sqrt(before * after) + after) / 3;
  return (before - after) / std::log(before / after);
}

} // namespace

void SolutionNorm::start_from(const Size &size) {
  energy = size.energy;
  now.stored = std::max({accepted.stored, size.variance / 2, size.in_norm});
  now.rounding = std::max(accepted.rounding, size.rounding);
}

SolutionNorm::Totals SolutionNorm::after(double step, const Size &size) const {
  if (settings.time.steady)
    return {size.energy, size.in_norm, size.rounding};
  return {now.dissipated + step * mean_energy(energy, size.energy),
          std::max({now.stored, size.variance / 2, size.in_norm}),
          std::max(now.rounding, size.rounding)};
}

void SolutionNorm::advance(double step, const Size &size) {
  accepted = after(step, size);
  growth = step > 0 ? (accepted.squared() - now.squared()) / step : 0;
  now = accepted;
  energy = size.energy;
}

double SolutionNorm::absolute(const Totals &at) const {
  constexpr double tiny = 1e-280; // stands in for a tolerance of zero, when nothing happens
  return std::max({square(settings.accuracy.absolute), at.rounding, tiny});
}

double SolutionNorm::relative(const Totals &at) const {
  return square(settings.accuracy.relative) * std::max(forecast, at.squared());
}

Standing SolutionNorm::standing(const Estimate &estimate) const {
  const double norm = std::sqrt(now.squared()), floor = std::sqrt(now.rounding);
  const double asked = std::max(settings.accuracy.absolute, settings.accuracy.relative * norm);
  return {estimate, std::max(asked, floor), norm, floor >= asked && norm > 10 * floor};
}

void SolutionNorm::serialize(Record &record) {
  record.migrate("budget", 3, energy);
  record.migrate("budget", 4, growth);
  record("norm", now.dissipated, now.stored, now.rounding, energy, growth);
  if (record.is_read())
    accepted = now;
}

double relative_tolerance(const Case &settings, double forecast) {
  const auto as_part = [forecast](double relative, double absolute) {
    const double part = std::max(relative, forecast > 0 ? absolute / std::sqrt(forecast) : 0);
    return part > 0 ? std::min(part, 1.0) : default_tolerance;
  };
  const AccuracySettings &a = settings.accuracy;
  if (settings.controls_field())
    return as_part(a.relative, a.absolute);
  double least = a.probe_tolerance > 0 ? as_part(0, a.probe_tolerance) : 1;
  for (const QuantitySection &q : settings.quantities)
    if (q.tolerance.is_given())
      least = std::min(
          least, as_part(q.tolerance.relative, q.is_temperature() ? q.tolerance.absolute : 0));
  return least;
}

} // namespace zzheat
