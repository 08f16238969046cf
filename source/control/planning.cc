#include <zzheat/base/errors.h>
#include <zzheat/control/limits.h>
#include <zzheat/control/mesh_change.h>
#include <zzheat/control/planning.h>
#include <zzheat/goal/solution_norm.h>
#include <zzheat/quantity/companion.h>
#include <zzheat/solve/projection.h>

namespace zzheat {
namespace {

std::shared_ptr<const Field> rough_start(System &system) {
  const Problem &problem = system.d.problem;
  std::shared_ptr<const Field> field =
      std::make_shared<Field>(problem.steady || problem.starts_steady
                                  ? first_guess(system)
                                  : Projector(system)(InitialValues(system.d).values, 1e-2));
  if (!problem.starts_steady)
    return field;
  const double time = problem.just_before_start();
  const Step step = take_step(system, {{{time, field, {}}}}, {time, time, time}, 0, {}, {0, 1e-7});
  return step.solution.levels[0].field;
}

struct Forecast {
  double norm = 0;         ///< squared
  bool has_detail = false; ///< the first mesh does not even give its size
};

/// From one backward Euler step as long as an episode, from the initial value and with that
/// episode's data. It is solved only roughly.
Forecast try_probe(const Case &settings, const Problem &problem, const Episode &episode,
                   bool is_concentrated) {
  constexpr int most_passes = 12;
  const int degree = problem.mesh.size() > tuning::linear_probe_cells ? 1 : 2;
  const double start = problem.extent.start, duration = problem.steady ? 1 : episode.duration;
  const auto [lowest, highest] = problem.allowed_range();
  const bool only_relaxes = problem.episodes.empty() && std::isfinite(highest - lowest);
  auto system = std::make_unique<System>(
      Discretization::create(problem, degree, std::min(initial_refinement(settings, problem), 2)),
      start);
  for (int pass = 0;; ++pass) {
    const Discretization &d = system->d;
    const std::shared_ptr<const Field> initial = rough_start(*system);
    const double mean = d.comm.total(norms_of_field(*system->op, *initial).heat) /
                        d.comm.total(system->op->metrics.mass);
    const Step step =
        take_step(*system, {{{start, initial, {}}}}, {start, start + duration, episode.time},
                  problem.steady ? 0 : 1, {}, {0, 1e-5});
    system->op = step.jacobian->op;
    const CellNorms norms = norms_of_field(step.op(), step.solution.newest(), mean);
    const Measures size = measures_of(d.space, step.solution.newest(), norms);
    double norm = duration * size.energy;
    if (!problem.steady) // part of what a sudden start dissipates, one long step damps instead
      norm = std::max(norm + (only_relaxes ? std::min(norm, size.variance / 2) : 0),
                      size.variance / 2);
    if (size.highest - size.lowest + std::abs(size.highest - mean) <= 1e-11 * std::abs(mean) &&
        pass > 0)
      return {};

    const auto forecast_with = [&](double error) {
      return Forecast{
          Goal::create(settings, problem, {})
                  ->forecast(*system, step.solution.newest(), mean, norm, is_concentrated) /
              (1 + square(tuning::probe_accuracy) * error),
          pass > 0};
    };
    if (degree == 1 && !settings.controls_field()) // it cannot refine, and no bar rests on it
      return forecast_with(1);
    const SpaceIndicators space = estimate_space(*system, step, norms, {}, {}, false);
    const CellErrors errors = in_energy(space, step);
    PerCell ratios = errors.stored;
    for (std::size_t c = 0; c < ratios.size(); ++c) {
      const double curable = errors.data[c] - space.jumps[0].error[c] - space.jumps[1].error[c];
      ratios[c] = (ratios[c] + duration * (errors.elements[c] + std::max(curable, 0.0))) /
                  (square(tuning::probe_accuracy) * norm + 1e-280);
    }
    const double error = d.comm.total(ratios), room = tuning::probe_cells - d.cells.global_count;
    if (error <= 1 || pass == most_passes || room < tuning::probe_cells / 4)
      return forecast_with(error);

    std::vector<int> headroom = d.cells.levels;
    for (int &levels : headroom)
      levels = d.cells.deepest_level - levels;
    change_mesh(system,
                mark_to_target(d.cells, {{ratios, {}}}, {degree, 0.5, headroom, 0, room}).targets,
                start);
  }
}

Forecast probe(const Case &settings, const Problem &problem, Episode episode,
               bool is_concentrated) {
  for (int tries = 0; tries < (problem.steady ? 1 : 8); ++tries, episode.duration /= 8) {
    try {
      return try_probe(settings, problem, episode, is_concentrated);
    } catch (const NoConvergence &) { // the run itself will cut its steps, or say why it fails
    }
  }
  return {};
}

/// Too low a forecast costs some work early on; too high a one would cost the tolerance.
Forecast forecast(const Case &settings, const Problem &problem) {
  const Extent &extent = problem.extent;
  if (problem.steady || problem.episodes.empty())
    return probe(settings, problem, {(extent.start + extent.end) / 2, extent.end - extent.start},
                 false);
  const auto [shortest, longest] = std::minmax_element(
      problem.episodes.begin(), problem.episodes.end(),
      [](const Episode &a, const Episode &b) { return a.duration < b.duration; });
  const Forecast first = probe(settings, problem, *shortest, true);
  if (longest->duration <= 4 * shortest->duration ||
      std::abs(longest->time - shortest->time) <= 4 * shortest->duration)
    return first;
  const Forecast second = probe(settings, problem, *longest, true);
  return {std::max(first.norm, second.norm), first.has_detail || second.has_detail};
}

int time_order(const Case &settings, double tolerance) {
  const TimeSettings &time = settings.time;
  if (time.scheme == Scheme::backward_euler)
    return 1;
  if (time.control != StepControlKind::automatic ||
      settings.accuracy.time_indicator != TimeIndicatorKind::residual)
    return 2;
  return time.highest_order.value_or(tolerance > tuning::loose_tolerance ? 3 : 4);
}

/// Advection turns the eigenvalues by up to atan(Pe/2π). The formulas of order 3 and 4 are stable
/// within 86° and 73°.
int stable_order(double peclet) { return peclet < 20 ? 4 : (peclet < 90 ? 3 : 2); }

/// Whether the material has latent heat, or a peak of its capacity that is high and narrow enough
/// to act like it, near the temperatures of the data.
bool has_front(const Material &material, const Extent &extent) {
  if (material.melting.heat > 0 || !material.capacity.depends_on_u() || !material.somewhere)
    return material.melting.heat > 0;
  // Interval bounds know only x, y, z and t, so t stands for u.
  const Formula swapped = material.capacity.whole()
                              .with(Variable::t, extent.start)
                              .with(Variable::u, Formula(Variable::t));
  const Function capacity({swapped, material.capacity.origin}, extent);
  const Point place = *material.somewhere;
  const double width = extent.spread / 50;
  Box box{};
  for (int d = 0; d < 3; ++d)
    box[d] = {broadcast(place[d]), broadcast(place[d])};
  for (int slice = -50; slice < 50; ++slice) {
    const double from = extent.usual + slice * width;
    box[3] = {broadcast(from), broadcast(from + width)};
    if (capacity.inspector.range(box).upper[0] >
        tuning::front_contrast *
            std::max(capacity(place, from - width), capacity(place, from + 2 * width)))
      return true;
  }
  return false;
}

} // namespace

int automatic_degree(double tolerance, int dim, double coarse_cells, int highest) {
  const double digits = -std::log10(tolerance);
  int degree = int(std::lround(digits)) + (dim < 3 ? 3 : 2);
  // Each cell costs its share of every change of the mesh, so fewer and richer ones pay.
  degree = std::min(degree + int(degree >= highest_degree), highest);
  // A large mesh cannot be coarsened, and already resolves much by itself.
  const double unknowns_worth_having = tuning::modest_unknowns / std::sqrt(tolerance);
  while (degree > 1 && coarse_cells * power(degree, dim) >
                           (degree > 2 ? 1 : tuning::for_degree_two) * unknowns_worth_having)
    --degree;
  return degree;
}

double expected_accuracy(const Case &settings, const Problem &problem) {
  return relative_tolerance(settings, forecast(settings, problem).norm);
}

Plan make_plan(const Case &settings, const Problem &problem) {
  const bool chooses_mesh = settings.space.strategy != StrategyKind::fixed;
  const bool chooses_steps = !problem.steady && settings.time.control != StepControlKind::fixed;
  const bool needs_degree = !settings.space.degree && settings.accuracy.absolute > 0;
  Plan plan;
  const auto [norm, has_detail] = needs_degree || chooses_steps || (chooses_mesh && !problem.steady)
                                      ? forecast(settings, problem)
                                      : Forecast();
  plan.forecast = problem.steady ? 0 : norm;
  const double tolerance = relative_tolerance(settings, norm);
  plan.order = std::min(time_order(settings, tolerance), stable_order(problem.peclet));
  const bool is_noisy = !settings.controls_field() && problem.has_many_knots();
  if (is_noisy && !settings.time.highest_order)
    plan.order = std::min(plan.order, tuning::noisy_order);
  // Only a gradient with detail needs so many cells that the highest degrees pay.
  const bool needs_many_cells = has_detail && chooses_mesh && !problem.steady &&
                                Goal::create(settings, problem, {})->traits.extra_order == 0;
  int degree = automatic_degree(
      tolerance, problem.dim,
      problem.mesh.size() /
          (problem.steady && !settings.controls_field() ? tuning::steady_afford : 1),
      needs_many_cells ? highest_degree_for(settings, problem) : highest_degree);
  // A quantity's error falls twice as fast as the energy's, and a steady case finds its own degree.
  if (!settings.controls_field())
    degree = std::min(degree, (problem.dim < 3 ? 3 : 2) +
                                  int(!problem.steady || degrees_beyond(problem) == 1));
  if (is_noisy)
    degree = std::min(degree, tuning::noisy_degree);
  if (settings.has_quantities())
    degree = std::min(degree, highest_degree - degrees_beyond(problem));
  // At a jump inside cells or a melting front only small cells help, and a high degree makes them
  // dear.
  for (const Material &material : problem.materials) {
    const bool melts = problem.stores_nonlinearly && has_front(material, problem.extent);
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
  // The first step is of first order.
  const double caution = settings.time.control == StepControlKind::explicit_control
                             ? tuning::first_unchecked_step
                             : tuning::first_step;
  return caution * scale * std::sqrt(relative_tolerance(settings, plan.forecast));
}

} // namespace zzheat
