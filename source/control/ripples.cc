#include <zzheat/base/text.h>
#include <zzheat/control/planning.h>
#include <zzheat/control/ripples.h>
#include <zzheat/formula/running_mean.h>
#include <zzheat/goal/goal.h>

namespace zzheat {
namespace {

/// For the heat that the mean leaves over at the start and at each change of a slow factor.
constexpr double margin = 4;

enum class Role { source, flux, temperature, ambient };

/// The extremes of the materials, with which a ripple does the most.
struct Body {
  explicit Body(const Problem &problem) {
    for (const Material &material : problem.materials)
      if (material.capacity.highest > 0) { // else it has no cells
        least_capacity = std::min(least_capacity, material.capacity.lowest);
        for (int e = 0; e < std::min(problem.dim, int(material.conductivity.size())); ++e) {
          const Function &k = material.conductivity[e];
          least_effusivity =
              std::min(least_effusivity, std::sqrt(k.lowest * material.capacity.lowest));
          most_effusivity =
              std::max(most_effusivity, std::sqrt(k.highest * material.capacity.highest));
          most_diffusivity = std::max(most_diffusivity, k.highest / material.capacity.lowest);
        }
      }
  }
  double least_capacity = HUGE_VAL, least_effusivity = HUGE_VAL, most_effusivity = 0,
         most_diffusivity = 0;
};

/// What a mean leaves out of one datum, and where.
struct Ripple {
  Role role;
  int section;
  const Support &support;
  double amplitude, integral;
};

/// At most the distance from a point to any of the pieces.
double distance_to(const Support &support, const Point &point) {
  double least = HUGE_VAL;
  for (const Piece &piece : support.pieces) {
    Point low = piece.at({}), high = low;
    for (const double x : {0.0, 0.5, 1.0})
      for (const double y : {0.0, 0.5, 1.0})
        for (int d = 0; d < 3; ++d) {
          low[d] = std::min(low[d], piece.at({x, y, 0})[d]);
          high[d] = std::max(high[d], piece.at({x, y, 0})[d]);
        }
    Point gap{};
    for (int d = 0; d < 3; ++d)
      gap[d] = std::max({0.0, low[d] - point[d], point[d] - high[d]});
    least = std::min(least, std::sqrt(dot(gap, gap)));
  }
  return least;
}

/// Bounds what a ripple does. Its heat, the integral, spreads over the depth √(κ · period) or as
/// far as the place in question lies; from a given temperature, what arrives falls with that
/// distance squared.
class Effect {
public:
  Effect(const Problem &problem, const Ripple &ripple)
      : problem(problem), body(problem), ripple(ripple),
        period(ripple.integral / ripple.amplitude) {
    for (const Piece &piece : ripple.support.pieces)
      thickness = std::min(thickness, Piece{piece.mesh, piece.cell}.measure() / piece.measure());
    thickness = problem.holders.min(thickness);
    size = problem.measure_of(ripple.support);
    if (ripple.role == Role::ambient)
      transfer = problem.boundaries[ripple.section].transfer_coefficient->highest;
  }

  double on(const Quantity &q) const {
    if (!q.is_flow())
      return in_degrees(q.point && ripple.role != Role::source
                            ? problem.holders.min(distance_to(ripple.support, *q.point))
                            : 0);
    double flow = 0;
    for (int f = 0; f < int(problem.mesh.boundary.size()); ++f)
      if (q.selected[problem.mesh.face_number(f)])
        flow += flux_through(problem.boundary_of_face[f]) *
                Piece{&problem.mesh, problem.mesh.boundary[f].cell, problem.mesh.boundary[f].face}
                    .measure();
    flow = problem.holders.sum(flow);
    const double per_amplitude = ripple.role == Role::temperature ? admittance() : transfer;
    return q.kind == QuantityKind::heat
               ? 2 * period * flow + margin * ripple.integral * per_amplitude * size
               : flow;
  }

  /// In the energy norm, whose square is at most the work of the ripple on its own effect. It does
  /// none on heat that is left over, and a temperature that integrates it is at half its peak.
  double in_energy() const {
    const bool is_heat = ripple.role == Role::source || ripple.role == Role::flux;
    const double per_amplitude = ripple.role == Role::temperature ? admittance() : transfer;
    return std::sqrt(ripple.amplitude * per_amplitude * in_degrees(0) / (is_heat ? 2 * margin : 1) *
                     size * problem.horizon());
  }

private:
  double admittance() const {
    return body.most_effusivity * std::max(1 / std::sqrt(period), std::sqrt(body.most_diffusivity) /
                                                                      problem.extent.diameter);
  }

  double in_degrees(double distance) const {
    const double heat = margin * ripple.integral;
    if (ripple.role == Role::source)
      return heat / body.least_capacity;
    const double by_flux = transfer * heat /
                           std::max(body.least_capacity * distance,
                                    std::min(body.least_effusivity * std::sqrt(period),
                                             body.least_capacity * thickness)),
                 by_temperature = std::min(ripple.amplitude,
                                           2 * heat * body.most_diffusivity / square(distance));
    return ripple.role == Role::flux
               ? by_flux
               : (ripple.role == Role::ambient ? std::min(by_flux, by_temperature)
                                               : by_temperature);
  }

  double flux_through(int section) const {
    const Boundary &boundary = problem.boundaries[section];
    const bool is_own =
        section == ripple.section && (ripple.role == Role::flux || ripple.role == Role::ambient);
    const double most =
        boundary.temperature || boundary.exchange
            ? HUGE_VAL
            : (boundary.transfer_coefficient ? boundary.transfer_coefficient->highest : 0);
    return std::min(most, 2 * admittance()) * in_degrees(0) +
           (is_own ? transfer * ripple.amplitude : 0);
  }

  const Problem &problem;
  Body body;
  const Ripple &ripple;
  double period; ///< over 2π
  double size = 0, thickness = HUGE_VAL, transfer = 1;
};

/// What may feel a ripple.
struct Gauge {
  std::string name;
  std::function<double(const Effect &)> of;
  double tolerance, share; ///< the first is infinite if it is only known after a pass
};

void collect_factors(const Formula &f, std::vector<Formula> &factors) {
  if (f.op() != Op::multiply)
    return factors.push_back(f);
  for (const Formula &argument : f.arguments())
    collect_factors(argument, factors);
}

/// Smooths the terms of one datum that are a ripple times factors of space alone, or of time alone.
class Smoother {
public:
  Smoother(const Problem &problem, const std::vector<Gauge> &gauges, bool may_smooth)
      : problem(problem), gauges(gauges), may_smooth(may_smooth), effects(gauges.size()) {}

  /// Nothing if it stays as it is.
  std::optional<Formula> smooth(const Function &datum, Role its_role, int its_section) {
    std::tie(origin, role, section, has_changed) =
        std::tuple(datum.origin, its_role, its_section, false);
    const Formula result = smooth(datum.whole(), 1);
    return has_changed ? std::optional(result) : std::nullopt;
  }

  const Problem &problem;
  const std::vector<Gauge> &gauges;
  bool may_smooth;
  std::vector<double> effects;
  std::vector<std::string> notes;

private:
  bool is_fast(const Formula &f) const {
    return ripples(f, problem.extent.start, problem.extent.end);
  }

  /// The datum has the term `outer` times `f`.
  Formula smooth(const Formula &f, const Formula &outer) {
    if (!f.varies_in_time())
      return f;
    if (f.op() == Op::add || f.op() == Op::subtract) {
      const Formula first = smooth(f.arguments()[0], outer),
                    second = smooth(f.arguments()[1], outer);
      return f.op() == Op::add ? first + second : first - second;
    }
    std::vector<Formula> factors, inner;
    collect_factors(f, factors);
    Formula others = 1, product = 1;
    for (const Formula &factor : factors)
      if (factor.varies_in_time() &&
          (factor.varies_in_space() || factor.depends_on_u() || is_fast(factor)))
        product = product * inner.emplace_back(factor);
      else
        others = others * factor;
    if (inner.size() == 1 && factors.size() > 1)
      return others * smooth(inner[0], outer * others);
    if (is_fast(product) && !(outer * others).depends_on_u())
      return others * mean_of(product, outer * others);
    for (const Formula &factor : inner)
      if (is_fast(factor))
        notes.push_back(origin +
                        ": swings hundreds of times, and cannot be averaged, since another factor "
                        "depends on u or moves. Each swing takes several steps.");
    return f;
  }

  Formula mean_of(const Formula &fast, const Formula &factor) {
    const std::optional<RunningMean> found =
        running_mean(fast, problem.extent.start, problem.extent.end);
    if (!found) {
      notes.push_back(origin + ": swings too often even to be averaged, so this run will hardly "
                               "end. Give its mean instead.");
      return fast;
    }
    const Support support =
        role == Role::source ? problem.cells_of(section) : problem.faces_of(section);
    const Function size({call(Op::abs, factor), origin}, problem.extent);
    const double largest = std::max(0.0, problem.highest_on(support, size));
    const Ripple ripple{role, section, support, largest * found->amplitude,
                        largest * found->integral};
    const Effect effect(problem, ripple);
    const std::string swings = origin + ": swings about " + to_text(found->swings, 2) + " times";
    std::vector<double> sums = effects;
    for (std::size_t q = 0; q < sums.size() && ripple.amplitude > 0; ++q) {
      const Gauge &gauge = gauges[q];
      sums[q] += gauge.of(effect);
      if (!may_smooth ||
          (std::isfinite(gauge.tolerance) && !(sums[q] <= gauge.share * gauge.tolerance))) {
        notes.push_back(
            swings + ", and each swing takes several steps, since the result may feel them." +
            (may_smooth ? " With a tolerance above " + to_text(sums[q] / gauge.share, 2) + " for " +
                              gauge.name + ", its mean would do."
                        : ""));
        return fast;
      }
    }
    notes.push_back(swings + ". The run takes its running mean, and counts the rest as an error.");
    effects = sums;
    has_changed = true;
    return found->mean;
  }

  std::string origin;
  Role role = Role::source;
  int section = 0;
  bool has_changed = false;
};

std::optional<Smoothed> smoothed(const Problem &problem, const std::vector<Gauge> &gauges,
                                 bool may_smooth) {
  if (problem.steady || !problem.sensors.empty() || problem.has_flow() ||
      !problem.radiation.enclosures.empty())
    return {};
  Smoother smoother(problem, gauges, may_smooth);
  std::optional<Problem> result;
  const auto smooth = [&](Role role, int section, auto datum_of) {
    const Function &datum = datum_of(problem);
    if (const std::optional<Formula> formula = smoother.smooth(datum, role, section)) {
      Function &own = datum_of(result ? *result : result.emplace(problem));
      own.replace(*formula);
      own.level = datum.level;
    }
  };
  for (int m = 0; m < int(problem.materials.size()); ++m)
    if (problem.materials[m].capacity.highest > 0)
      smooth(
          Role::source, m, [m](auto &p) -> auto & { return p.materials[m].source; });
  for (int b = 0; b < int(problem.boundaries.size()); ++b) {
    const Boundary &boundary = problem.boundaries[b];
    if (boundary.flux)
      smooth(
          Role::flux, b, [b](auto &p) -> auto & { return *p.boundaries[b].flux; });
    if (boundary.temperature)
      smooth(
          Role::temperature, b, [b](auto &p) -> auto & { return *p.boundaries[b].temperature; });
    if (boundary.ambient && !boundary.exchange &&
        !boundary.transfer_coefficient->formula.varies_in_time())
      smooth(
          Role::ambient, b, [b](auto &p) -> auto & { return *p.boundaries[b].ambient; });
  }
  if (smoother.notes.empty())
    return {};
  return Smoothed{result.value_or(problem), smoother.effects, smoother.notes};
}

} // namespace

std::optional<Smoothed> smooth_ripples(const Problem &problem,
                                       const std::vector<Quantity> &quantities, bool may_smooth) {
  std::vector<Gauge> gauges;
  for (const Quantity &q : quantities) {
    const bool is_known = q.tolerance.absolute > 0 && q.tolerance.relative == 0 && !q.level;
    gauges.push_back({q.name(), [&q](const Effect &effect) { return effect.on(q); },
                      is_known ? q.tolerance.absolute : HUGE_VAL, tuning::ripple_share});
  }
  return smoothed(problem, gauges, may_smooth);
}

// Only with the mean can one long step foretell the norm, of which the tolerance may be a part.
std::optional<Smoothed> smooth_ripples(const Case &settings, const Problem &problem,
                                       const Plan &plan, bool knows_norm) {
  if (settings.time.control == StepControlKind::fixed ||
      !Goal::create(settings, problem, plan)->traits.thins_tables)
    return {};
  Gauge norm{"the norm", std::mem_fn(&Effect::in_energy), HUGE_VAL, tuning::table_share};
  std::optional<Smoothed> result = smoothed(problem, {norm}, true);
  if (!result || result->effects[0] == 0)
    return result;
  Problem even = result->problem;
  even.episodes.clear(); // they are single swings
  result->forecast = knows_norm ? plan.forecast : make_plan(settings, even).forecast;
  norm.tolerance = plan.aim / tuning::aim *
                   std::max(settings.accuracy.absolute,
                            settings.accuracy.relative * std::sqrt(result->forecast));
  if (result->effects[0] <= norm.share * norm.tolerance)
    return result;
  norm.tolerance = 0;
  return smoothed(problem, {norm}, true);
}

} // namespace zzheat
