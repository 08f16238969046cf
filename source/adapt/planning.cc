#include <zzheat/adapt/limits.h>
#include <zzheat/adapt/marking.h>
#include <zzheat/adapt/planning.h>
#include <zzheat/base/errors.h>
#include <zzheat/estimate/error_norm.h>
#include <zzheat/solve/projection.h>

#include <cmath>

namespace zzheat {
namespace {

/// The squared norm of one backward Euler step as long as an episode, from the initial value and
/// with that episode's data. It is solved only roughly.
double try_probe(const Case &settings, const Problem &problem, const Episode &episode) {
  constexpr int degree = 2, most_passes = 12;
  constexpr double accuracy = 0.6, most_cells = 3000;
  const double start = problem.extent.start, duration = problem.steady ? 1 : episode.duration;
  const auto [lowest, highest] = problem.allowed_range();
  const bool only_relaxes = problem.episodes.empty() && std::isfinite(highest - lowest);
  const auto mesh = Mesh::create(problem, std::min(initial_refinement(settings, problem), 2));
  for (int pass = 0;; ++pass) {
    Discretization d(problem, *mesh, degree, start);
    const auto initial = std::make_shared<Vector>(
        problem.steady ? first_guess(d) : Projector(d)(InitialValues(d).values, 1e-2));
    const double mean = d.space.comm.total(norms_of_field(d.op, *initial).heat) /
                        d.space.comm.total(d.op.metrics.mass);
    const Step step =
        take_step(d, {{{start, initial, {}}}}, {start, start + duration, episode.time},
                  problem.steady ? 0 : 1, {}, {0, 1e-5});
    const CellNorms norms = norms_of_field(d.op, step.solution.newest(), mean);
    const Measures size = measures_of(d.space, step.solution.newest(), norms);
    double norm = duration * size.energy;
    if (!problem.steady) // part of what a sudden start dissipates, one long step damps instead
      norm = std::max(norm + (only_relaxes ? std::min(norm, size.variance / 2) : 0),
                      size.variance / 2);
    if (size.highest - size.lowest + std::abs(size.highest - mean) <= 1e-11 * std::abs(mean) &&
        pass > 0)
      return 0;

    const SpaceErrors errors = SpaceEstimator(d, EstimatorKind::patch_recovery)(step, norms, {});
    PerCell pressure = errors.stored;
    for (std::size_t c = 0; c < pressure.size(); ++c) {
      const double curable =
          errors.data[c] - errors.obstacles[0].error[c] - errors.obstacles[1].error[c];
      pressure[c] = (pressure[c] + duration * (errors.gradient[c] + std::max(curable, 0.0))) /
                    (square(accuracy) * norm + 1e-280);
    }
    const double error = d.space.comm.total(pressure),
                 room = most_cells - d.space.cells.global_count;
    if (error <= 1 || pass == most_passes || room < most_cells / 4)
      return (settings.accuracy.norm == NormKind::energy
                  ? norm
                  : squared_size(settings.accuracy.norm, d, step.solution.newest(), mean)) /
             (1 + square(accuracy) * error);
    std::vector<int> headroom = d.space.cells.levels;
    for (int &levels : headroom)
      levels = deepest_level(problem.dim) - levels;
    std::vector<Cargo> nothing;
    mesh->adapt(
        mark_to_goal(d.space.cells, {{pressure, {}}}, {degree, 0.5, headroom, 0, room}).targets,
        degree, nothing);
  }
}

double probe(const Case &settings, const Problem &problem, Episode episode) {
  for (int tries = 0; tries < (problem.steady ? 1 : 8); ++tries, episode.duration /= 8) {
    try {
      return try_probe(settings, problem, episode);
    } catch (const NoConvergence &) { // the run itself will cut its steps, or say why it fails
    }
  }
  return 0;
}

/// Too low a forecast costs some work early on; too high a one would cost the tolerance.
double forecast(const Case &settings, const Problem &problem) {
  const Extent &extent = problem.extent;
  if (problem.steady || problem.episodes.empty())
    return probe(settings, problem, {(extent.start + extent.end) / 2, extent.end - extent.start});
  const auto [shortest, longest] = std::minmax_element(
      problem.episodes.begin(), problem.episodes.end(),
      [](const Episode &a, const Episode &b) { return a.duration < b.duration; });
  double norm = probe(settings, problem, *shortest);
  if (longest->duration > 4 * shortest->duration &&
      std::abs(longest->time - shortest->time) > 4 * shortest->duration)
    norm = std::max(norm, probe(settings, problem, *longest));
  // A long step heats one place for too long, which the other norms feel more.
  return norm / (settings.accuracy.norm == NormKind::energy ? 2 : 10);
}

double relative_tolerance(const Case &settings, double forecast) {
  const AccuracySettings &a = settings.accuracy;
  const double tolerance =
      std::max(a.relative, forecast > 0 ? a.absolute / std::sqrt(forecast) : 0);
  return tolerance > 0 ? std::min(tolerance, 1.0) : 0.01;
}

int time_order(const Case &settings, double tolerance) {
  const TimeSettings &time = settings.time;
  if (time.scheme == Scheme::backward_euler)
    return 1;
  if (time.control != StepControlKind::automatic ||
      settings.accuracy.time_indicator != TimeIndicatorKind::residual)
    return 2;
  return time.highest_order.value_or(tolerance > 0.03 ? 3 : 4);
}

/// Whether the material has latent heat, or a peak of its capacity that is high and narrow enough
/// to act like it, near the temperatures of the data.
bool has_front(const Material &material, const Support &cells, const Extent &extent) {
  if (material.melting.heat > 0 || !material.capacity.responds() || cells.pieces.empty())
    return material.melting.heat > 0;
  // Interval bounds know only x, y, z and t, so t stands for u.
  const Formula swapped = material.capacity.whole()
                              .with(Variable::t, extent.start)
                              .with(Variable::u, Formula(Variable::t));
  const Function capacity({swapped, material.capacity.origin}, extent);
  const Point place = cells.pieces[0].at({0.5, 0.5, 0.5});
  const double width = extent.spread / 50;
  Box box{};
  for (int d = 0; d < 3; ++d)
    box[d] = {broadcast(place[d]), broadcast(place[d])};
  for (int slice = -50; slice < 50; ++slice) {
    const double from = extent.usual + slice * width;
    box[3] = {broadcast(from), broadcast(from + width)};
    if (capacity.inspector.range(box).upper[0] >
        10 * std::max(capacity(place, from - width), capacity(place, from + 2 * width)))
      return true;
  }
  return false;
}

} // namespace

int automatic_degree(double tolerance, int dim, double coarse_cells) {
  const double digits = -std::log10(tolerance);
  int degree = std::min(int(std::lround(digits)) + (dim < 3 ? 3 : 2), max_degree);
  // A large mesh cannot be coarsened, and already resolves much by itself.
  const double unknowns_worth_having = 5e3 / std::sqrt(tolerance);
  while (degree > 1 &&
         coarse_cells * power(degree, dim) > (degree > 2 ? 1 : 40) * unknowns_worth_having)
    --degree;
  return degree;
}

Plan make_plan(const Case &settings, const Problem &problem) {
  const bool chooses_mesh = settings.space.strategy != StrategyKind::fixed;
  const bool chooses_steps = !problem.steady && settings.time.control != StepControlKind::fixed;
  const bool needs_degree = !settings.space.degree && settings.accuracy.absolute > 0;
  Plan plan;
  const double norm = needs_degree || chooses_steps || (chooses_mesh && !problem.steady)
                          ? forecast(settings, problem)
                          : 0;
  plan.forecast = problem.steady ? 0 : norm;
  const double tolerance = relative_tolerance(settings, norm);
  plan.order = time_order(settings, tolerance);
  int degree = automatic_degree(tolerance, problem.dim, double(problem.mesh.cells.size()));
  // At a jump inside cells or a melting front only small cells help, and a high degree makes them
  // dear.
  for (int m = 0; m < int(problem.materials.size()); ++m) {
    const Material &material = problem.materials[m];
    const bool melts =
        problem.stores_nonlinearly && has_front(material, problem.cells_of(m), problem.extent);
    degree = material.jumps_within_cells || melts ? std::min(degree, 2) : degree;
    plan.order = melts && !settings.time.highest_order ? std::min(plan.order, 2) : plan.order;
  }
  if (settings.accuracy.estimator == EstimatorKind::averaging && degree % 2 == 0)
    --degree;
  plan.degree = settings.space.degree.value_or(degree);
  if (settings.space.strategy == StrategyKind::anisotropic)
    plan.degree = plan.order = 1;
  return plan;
}

double first_step(const Case &settings, const Problem &problem, const Plan &plan) {
  double scale = settings.time.duration();
  for (const Episode &episode : problem.episodes)
    scale = std::min(
        scale, std::max(episode.duration, episode.time - settings.time.start - episode.duration));
  // The first step is of first order; a control that cannot repeat it starts far lower.
  const double caution = settings.time.control == StepControlKind::explicit_control ? 0.01 : 0.4;
  return caution * scale * std::sqrt(relative_tolerance(settings, plan.forecast));
}

Negligible negligible_for(double tolerance, const Problem &problem) {
  double least_capacity = HUGE_VAL, most_capacity = 0, least_conductivity = HUGE_VAL,
         most_conductivity = 0;
  for (const Material &material : problem.materials) {
    if (material.capacity.highest == 0) // it has no cells
      continue;
    least_capacity = std::min(least_capacity, material.capacity.lowest);
    most_capacity = std::max(most_capacity, material.capacity.highest);
    for (int e = 0; e < std::min(problem.dim, int(material.conductivity.size())); ++e) {
      least_conductivity = std::min(least_conductivity, material.conductivity[e].lowest);
      most_conductivity = std::max(most_conductivity, material.conductivity[e].highest);
    }
  }
  const double length = problem.extent.diameter / std::sqrt(problem.dim);
  double girth = 1; // of the widest circle of a body of revolution
  for (std::size_t v = 0; v < problem.mesh.vertices.size() && problem.mesh.revolves; ++v)
    girth = std::max(v == 0 ? 0 : girth, 2 * M_PI * problem.mesh.vertices[v][0]);
  const double volume = girth * std::pow(length, problem.dim),
               duration = problem.steady ? 1 : problem.horizon();
  const bool drains = std::any_of(problem.boundaries.begin(), problem.boundaries.end(),
                                  [](const Boundary &b) { return b.temperature.has_value(); });
  // The temperature that a unit source causes; nothing is known of a steady one that only convects.
  const double response = std::min(problem.horizon() / least_capacity,
                                   drains ? square(length) / least_conductivity : HUGE_VAL);
  const double source = 0.1 * tolerance / std::sqrt(volume * duration * response);
  const double stiffness = most_conductivity * volume / square(length);
  return {source, source * length / (2 * problem.dim),
          0.01 * tolerance /
              std::sqrt(duration * stiffness + (problem.steady ? 0 : most_capacity * volume))};
}

} // namespace zzheat
