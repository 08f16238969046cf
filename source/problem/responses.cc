#include <zzheat/base/errors.h>
#include <zzheat/base/text.h>
#include <zzheat/problem/physics.h>
#include <zzheat/problem/responses.h>

#include <cmath>

namespace zzheat {
namespace {

struct Range {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  std::string origin; ///< of the lowest

  void include(const Datum &datum, const Support &support, const Extent &extent) {
    if (support.pieces.empty())
      return;
    const Function f(datum, extent);
    if (const double low = find_extreme(f, support, Extreme::lowest).value; low < lowest)
      std::tie(lowest, origin) = std::tie(low, datum.origin);
    highest = std::max(highest, find_extreme(f, support, Extreme::highest).value);
  }
};

/// The temperatures that the body has at the start or on its boundary, and perhaps those around it.
Range given_range(const Problem &problem, const Case &settings, bool with_ambient) {
  Range range;
  for (int m = 0; m < int(settings.materials.size()); ++m) {
    Support cells = problem.cells_of(m);
    if (settings.manufactured)
      range.include(*settings.manufactured, cells, problem.extent);
    cells.end = cells.start;
    if (!settings.manufactured &&
        (settings.time.has_initial_value() || (with_ambient && !settings.initial.formula.is(0))))
      range.include(settings.initial, cells, problem.extent);
  }
  for (int b = 0; b < int(settings.boundaries.size()); ++b) {
    const BoundarySection &section = settings.boundaries[b];
    if (const auto &level =
            section.temperature || !with_ambient ? section.temperature : section.ambient) {
      Support faces = problem.faces_of(b);
      range.include(*level, faces, problem.extent);
      faces.start = faces.end = problem.just_before_start();
      if (problem.starts_steady)
        range.include(*level, faces, problem.extent);
    }
  }
  return range;
}

/// Refuses a datum that leaves [lowest, highest] for the temperatures of a range.
void require_within(const Datum &datum, const Support &support, const Range &range, Extent extent,
                    const std::array<double, 2> &bounds, const std::string &demand) {
  for (const double temperature : {extent.usual, range.lowest, range.highest}) {
    extent.usual = temperature;
    if (!std::isfinite(temperature) || support.pieces.empty())
      continue;
    const Function f(datum, extent);
    for (const Extreme which : {Extreme::lowest, Extreme::highest})
      if (const Sample s = find_extreme(f, support, which);
          !(s.value >= bounds[0] && s.value <= bounds[1]))
        throw InputError(f.complaint(demand + ", but is " + to_text(s.value, 3), s.point, s.time));
  }
}

/// Roughly, the absolute temperature at which black faces would radiate all that is put in.
double radiating_temperature(const Problem &problem, const Case &settings) {
  double input = 0, area = 0;
  const auto add = [&](const Datum &heat, const Support &support) {
    if (support.pieces.empty() || heat.formula.depends_on_u())
      return;
    const Function f(heat, problem.extent);
    for (const Piece &piece : support.pieces)
      input += piece.measure() * f(piece.at({0.5, 0.5, 0.5}), problem.extent.start);
  };
  const auto add_power = [&](const std::optional<Datum> &power) {
    input += power ? Function(*power, problem.extent)(Point{}, problem.extent.start) : 0;
  };
  for (int m = 0; m < int(settings.materials.size()); ++m) {
    add(settings.materials[m].source.value_or(*settings.materials[0].source), problem.cells_of(m));
    add_power(settings.materials[m].power);
  }
  for (int b = 0; b < int(settings.boundaries.size()); ++b) {
    const BoundarySection &section = settings.boundaries[b];
    const Support faces = problem.faces_of(b);
    if ((section.temperature || section.transfer_coefficient) && !faces.pieces.empty())
      return 0;
    if (section.flux)
      add(*section.flux, faces);
    add_power(section.power);
    for (const Piece &piece : faces.pieces)
      area += section.emissivity ? piece.measure() : 0;
  }
  const double fourth_power = input / (settings.stefan_boltzmann * area);
  return std::isfinite(fourth_power) ? std::pow(std::max(fourth_power, 0.0), 0.25) : 0;
}

/// Few things are between 5 and 150 K, and nothing colder is a fluid; most things are between so
/// many °C.
void warn_of_celsius(Problem &problem, const Case &settings) {
  const auto is_doubtful = [&](const Datum &datum, const Support &support, double coldest) {
    Range range;
    range.include(datum, support, problem.extent);
    if (!(range.lowest < 150 && range.highest >= coldest))
      return false;
    problem.warnings.push_back(
        datum.origin + ": radiation takes " + to_text(range.lowest) +
        " as kelvins. If it is in Celsius, set 'Absolute zero = -273.15'; else set it to 0");
    return true;
  };
  for (int b = 0; b < int(settings.boundaries.size()); ++b)
    if (const BoundarySection &section = settings.boundaries[b];
        section.ambient || section.temperature)
      if (is_doubtful(section.ambient ? *section.ambient : *section.temperature,
                      problem.faces_of(b), section.transfer_coefficient ? 0 : 5))
        return;
  for (int m = 0; m < int(settings.materials.size()) && settings.time.has_initial_value(); ++m)
    if (is_doubtful(settings.initial, problem.cells_of(m), 5))
      return;
}

} // namespace

void find_usual_temperature(Problem &problem, const Case &settings) {
  Range range = given_range(problem, settings, true);
  const bool radiates = settings.radiates();
  if (radiates && range.lowest < settings.absolute_zero)
    throw InputError(range.origin + ": " + to_text(range.lowest) +
                     " is below absolute zero, and the case has radiation. "
                     "If the temperatures are in Celsius, set 'Absolute zero = -273.15'");
  if (radiates && !settings.states_its_units)
    warn_of_celsius(problem, settings);
  if (radiates &&
      !settings.time.has_initial_value()) // the ambient may be far colder than the body ever is
    range.highest =
        std::max(range.highest, settings.absolute_zero + radiating_temperature(problem, settings));
  if (!std::isfinite(range.highest - range.lowest))
    return;
  // Off the middle, where symmetric data tend to have a zero or a kink.
  const double usual = problem.extent.usual = between(range.lowest, range.highest, 0.47);
  problem.extent.spread =
      std::max(range.highest - range.lowest, usual != 0 ? 1e-2 * std::abs(usual) : 1);
}

void prepare_responses(Problem &problem, const Case &settings) {
  const Range given = given_range(problem, settings, false);
  const auto [lowest, highest] = problem.allowed_range();
  Formula bounded(Variable::u);
  bounded = std::isfinite(lowest) ? call(Op::max, bounded, lowest) : bounded;
  bounded = std::isfinite(highest) ? call(Op::min, bounded, highest) : bounded;
  for (int m = 0; m < int(problem.materials.size()); ++m) {
    Material &material = problem.materials[m];
    const Support cells = problem.cells_of(m);
    if (cells.pieces.empty())
      continue;
    const auto restrain = [&](Function &f, bool is_positive) {
      if (!f.depends_on_u())
        return;
      if (is_positive)
        require_within({f.whole(), f.origin}, cells, given, problem.extent, {1e-300, 1e300},
                       "must be positive");
      f.replace(f.whole().with(Variable::u, bounded));
    };
    restrain(material.capacity, !problem.steady || !material.velocity.empty());
    for (int e = 0; e < int(material.conductivity.size()); ++e)
      restrain(material.conductivity[e], e < problem.dim);
    material.sensible_heat.emplace(material.capacity, cells.pieces[0].at({0.5, 0.5, 0.5}),
                                   problem.extent);
    problem.stores_nonlinearly |= !problem.steady && material.stores_nonlinearly();
  }
  for (int b = 0; b < int(settings.boundaries.size()); ++b) {
    BoundarySection section = settings.boundaries[b];
    if (section.emissivity)
      require_within(*section.emissivity, problem.faces_of(b), given, problem.extent, {0, 1},
                     "must lie between 0 and 1");
    if (section.transfer_coefficient)
      require_within(*section.transfer_coefficient, problem.faces_of(b), given, problem.extent,
                     {0, 1e300}, "must not be negative");
    if (Boundary &boundary = problem.boundaries[b]; boundary.exchange) {
      for (auto *datum : {&section.transfer_coefficient, &section.emissivity})
        if (*datum)
          (*datum)->formula = (*datum)->formula.with(Variable::u, bounded);
      const Boundary restrained = make_boundary(problem, settings, section, b);
      boundary.transfer_coefficient->replace(restrained.transfer_coefficient->whole());
      boundary.exchange = restrained.exchange;
      boundary.emissivity = restrained.emissivity;
    }
  }
}

} // namespace zzheat
