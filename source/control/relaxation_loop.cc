#include <zzheat/control/relaxation_loop.h>

#include <zzheat/discrete/coefficients.h>
#include <zzheat/goal/solution_norm.h>
#include <zzheat/problem/frame_times.h>
#include <zzheat/quantity/companion.h>

#include <utility>

namespace zzheat {

namespace {

std::vector<double> outputs_of(const Case &settings) {
  const FrameTimes frames(settings);
  return frames.are_given ? frames.times : std::vector<double>();
}

/// The output times of the segment after a time, and its end.
std::vector<double> holds_after(double time, Schedule &schedule, const std::vector<double> &outputs,
                                const Extent &extent) {
  const double end = schedule.segment_end(time),
               slack = 1e-10 * (end - time) + 8 * extent.instant(end);
  const auto first = std::upper_bound(outputs.begin(), outputs.end(), time + slack);
  std::vector<double> holds(first, std::lower_bound(first, outputs.end(), end - slack));
  holds.push_back(end);
  return holds;
}

/// The least time from a jump to a time that holds. Nothing unless the data are constant in each
/// segment.
std::optional<double> least_age(const Case &settings, const Problem &problem) {
  constexpr int most_segments = 100'000;
  std::vector<Inspector> courses;
  bool is_separable = true;
  Problem::for_each_datum(problem, [&](const Function &f) {
    f.formula.rewritten([&](const Formula &part) -> std::optional<Formula> {
      if (part.varies_in_time() && part.varies_in_space())
        return {};
      if (part.varies_in_time()) {
        courses.emplace_back(part);
        is_separable = is_separable && part.derivative(Variable::t).is(0);
      }
      return part;
    });
  });
  if (!is_separable)
    return {};
  Schedule schedule(settings, problem);
  const std::vector<double> outputs = outputs_of(settings);
  double least = HUGE_VAL, time = problem.extent.start;
  for (int segment = 0; time < problem.extent.end; ++segment) {
    const std::vector<double> holds = holds_after(time, schedule, outputs, problem.extent);
    const double margin = 1e-9 * (holds.back() - time) + 8 * problem.extent.instant(holds.back());
    Box box{};
    box[3] = {broadcast(time + margin), broadcast(holds.back() - margin)};
    if (segment == most_segments ||
        std::any_of(courses.begin(), courses.end(),
                    [&box](const Inspector &course) { return course.range(box).width()[0] != 0; }))
      return {};
    least = std::min(least, holds.front() - time);
    time = holds.back();
  }
  return least;
}

} // namespace

bool RelaxationLoop::suits(const Case &settings, const Problem &problem) {
  const TimeSettings &time = settings.time;
  const bool is_constant = !problem.steady && !problem.is_nonlinear && !problem.has_other_terms &&
                           !problem.has_stiff_boundary() && !Variation(problem).in_time;
  const bool has_free_steps = time.control == StepControlKind::automatic &&
                              time.scheme != Scheme::backward_euler && !time.highest_order &&
                              !time.initial_step && !time.minimum_step && !time.maximum_step &&
                              settings.accuracy.time_indicator == TimeIndicatorKind::residual;
  const bool has_flows = std::any_of(
      settings.quantities.begin(), settings.quantities.end(), [](const QuantitySection &q) {
        return q.kind == QuantityKind::heat_flow || q.kind == QuantityKind::heat;
      });
  const bool may_suit = is_constant && has_free_steps && !has_flows && !settings.controls_field() &&
                        settings.accuracy.hold != Hold::all_times &&
                        !settings.output.has_history_fields() &&
                        (settings.space.strategy == StrategyKind::automatic ||
                         settings.space.strategy == StrategyKind::fixed);
  const std::optional<double> age = may_suit ? least_age(settings, problem) : std::nullopt;
  constexpr double widest_range = 1e6; // of the ages for which one set of modes is made
  return age && (widest_range * *age > problem.horizon() ||
                 Schedule(settings, problem).segment_end(time.start) == time.end);
}

RelaxationLoop::RelaxationLoop(const Setting &setting, bool trusts_stored)
    : DiscreteMarch(setting, transient), transient(setting, work), schedule(settings, problem),
      strategy(setting.meshing.in_time(transient, limits)), outputs(outputs_of(settings)),
      trusts_stored(trusts_stored), is_first_pass(setting.plan.quantities.passes == 0) {
  if (Schedule(settings, problem).segment_end(problem.extent.start) < problem.extent.end) {
    const double least = least_age(settings, problem).value();
    for (ages = {problem.horizon()}; ages[0] > least;)
      ages.insert(ages.begin(), ages[0] / 1.48);
  }
  const Plan &plan = setting.plan;
  double aim = tuning::quantity_step_aim;
  for (const double own : plan.quantities.step_aims)
    aim = std::min(aim, own);
  accuracy = std::pow(tuning::next_part, plan.quantities.passes) * aim *
             relative_tolerance(settings, plan.forecast);
}

// On a small mesh more modes cost next to nothing, and leave the bars to the mesh's error.
double RelaxationLoop::accuracy_on(const Space &space) const {
  constexpr double dear_unknowns = 2e4;
  return std::max(
      accuracy *
          std::clamp(square(double(space.numbering.global_count) / dear_unknowns), 0.01, 1.0),
      1e-10);
}

// The age grows fourfold from step to step, but only twofold near a time that holds. The estimates
// are those of a step's end, so such a time never lies far before one.
Span RelaxationLoop::span_after(double from) const {
  constexpr double near = 1.0 / 5, passed = 1.25;
  const double first = has_dear_estimates(transient.system->d.space) ? 1.0 / 16 : 1.0 / 256;
  const std::vector<double> &holds = relaxation->holds;
  const double start = relaxation->start, age = from - start;
  const auto next = std::upper_bound(holds.begin(), holds.end(), from);
  const double aim = *next - start,
               wanted = age == 0 ? first * aim : age * (age < near * aim ? 4 : 2);
  const double to = wanted < 0.75 * aim
                        ? std::max(start + wanted, from + 8 * problem.extent.instant(from))
                        : *(std::upper_bound(next, holds.end(), start + passed * aim) - 1);
  if (to < holds.back())
    return {from, to, to};
  return {from, holds.back(),
          std::max(holds.back() - problem.extent.instant(to), (from + holds.back()) / 2)};
}

bool RelaxationLoop::refines(int pass) {
  if (settings.space.strategy == StrategyKind::fixed)
    return false;
  const std::vector<double> &holds = relaxation->holds;
  std::vector<Span> holding, earlier;
  int count = 0;
  for (double time = transient.time(); time < holds.back(); ++count) {
    const Span span = span_after(time);
    if (std::binary_search(holds.begin(), holds.end(), time = span.to))
      holding.push_back(span);
    else if (count % 2 == 0)
      earlier.push_back(span);
  }
  std::vector<RatiosAtTime> times;
  ErrorRatios worst;
  const auto weigh = [&](const Span &span) {
    ErrorRatios ratios = judge(transient.attempt(span, relaxation), span.length()).ratios;
    // The goal leaves room for as many errors again from later meshes, of which there are none.
    const double hold = *std::lower_bound(holds.begin(), holds.end(), span.to),
                 part =
                     1 / (1 - std::log((span.to - relaxation->start) / (hold - relaxation->start)));
    ratios.cells = scaled(part, std::move(ratios.cells));
    ratios.total *= part;
    times.push_back({ratios.cells, {}});
    if (ratios.total >= worst.total)
      worst = std::move(ratios);
  };
  std::for_each(holding.begin(), holding.end(), weigh);
  for (auto span = earlier.rbegin(); span != earlier.rend(); ++span) {
    weigh(*span);
    if (is_first_pass && worst.total < tuning::ample_mesh)
      return false;
  }
  // What an earlier mesh has left in the start, no finer one removes.
  if (worst.total <= tuning::too_coarse ||
      (tuning::stagnates(std::exchange(last_ratio, worst.total), worst.total) && work.steps > 0 &&
       pass >= tuning::passes_before_stagnation))
    return false;
  const Discretization &d = transient.system->d;
  const Marks marks =
      mark_to_target(d.cells, times,
                     {d.space.degree, tuning::mesh_target, worst.headroom, limits.lowest_level,
                      limits.room(d.space), false, transient.goal.traits.combination});
  if (!limits.admits(d.cells, marks, worst.cells, transient.time()))
    return false;
  relaxation.reset();
  transient.change_mesh(marks.targets);
  return true;
}

void RelaxationLoop::open_segment() {
  std::shared_ptr<const Relaxation> earlier = std::exchange(relaxation, {});
  if (work.steps == 0)
    transient.begin();
  else
    transient.open_segment();
  const double now = transient.time();
  while (strategy->refine_for_start(transient.goal.expected(now, now)))
    earlier.reset();
  // A jump like an earlier one needs no other mesh, as long as the last did not.
  const int solves = work.solves;
  int pass = 0;
  do
    relaxation = std::make_shared<Relaxation>(
        transient.relax(holds_after(now, schedule, outputs, problem.extent), ages,
                        accuracy_on(transient.system->d.space), std::exchange(earlier, {}).get()));
  while (!(relaxation->continues && work.solves == solves && worst_ratio <= tuning::too_coarse) &&
         refines(pass++));
  worst_ratio = 0;
}

StepReport RelaxationLoop::advance() {
  // A resumed run may have another end, or other output times.
  const std::vector<double> holds = holds_after(last_span.to, schedule, outputs, problem.extent);
  if (!relaxation || last_span.to == relaxation->holds.back() ||
      relaxation->holds.size() < holds.size() ||
      !std::equal(holds.rbegin(), holds.rend(), relaxation->holds.rbegin()))
    open_segment();
  const Span span = span_after(transient.time());
  Attempt attempt = transient.attempt(span, relaxation);
  Judged judged = judge(attempt, span.length());
  if (std::binary_search(relaxation->holds.begin(), relaxation->holds.end(), span.to))
    worst_ratio = std::max(worst_ratio, judged.ratios.total);
  transient.balance(attempt);
  transient.accept(attempt);
  last_span = span;
  ++work.steps;
  return conclude(attempt, std::move(judged), {});
}

void RelaxationLoop::serialize(Snapshot &snapshot) {
  CellStore store = serialize_solution(snapshot);
  schedule.serialize(snapshot);
  bool relaxes = true; // for the time loop, if the case is resumed with data that vary
  snapshot("relaxes", relaxes);
  snapshot("worst ratio", worst_ratio);
  Relaxation kept = relaxation && !is_finished() ? *relaxation : Relaxation();
  if (snapshot.is_read())
    kept.directions = Basis(transient.system->d);
  kept.serialize(store, "relaxation");
  if (snapshot.is_read() && trusts_stored && !kept.holds.empty())
    relaxation = std::make_shared<Relaxation>(std::move(kept));
}

} // namespace zzheat
