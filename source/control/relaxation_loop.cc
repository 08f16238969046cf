#include <zzheat/control/relaxation_loop.h>

#include <zzheat/goal/solution_norm.h>
#include <zzheat/problem/frame_times.h>

#include <utility>

namespace zzheat {

bool RelaxationLoop::suits(const Case &settings, const Problem &problem) {
  const TimeSettings &time = settings.time;
  bool is_constant = !problem.steady && !problem.is_nonlinear && !problem.has_other_terms &&
                     !problem.has_stiff_boundary();
  Problem::for_each_datum(problem,
                          [&](const Function &f) { is_constant &= !f.formula.varies_in_time(); });
  const bool has_free_steps = time.control == StepControlKind::automatic &&
                              time.scheme != Scheme::backward_euler && !time.highest_order &&
                              !time.initial_step && !time.minimum_step && !time.maximum_step &&
                              settings.accuracy.time_indicator == TimeIndicatorKind::residual;
  const bool has_flows = std::any_of(
      settings.quantities.begin(), settings.quantities.end(), [](const QuantitySection &q) {
        return q.kind == QuantityKind::heat_flow || q.kind == QuantityKind::heat;
      });
  return is_constant && has_free_steps && !has_flows && !settings.controls_field() &&
         settings.accuracy.hold != Hold::all_times && !settings.output.has_history_fields() &&
         (settings.space.strategy == StrategyKind::automatic ||
          settings.space.strategy == StrategyKind::fixed);
}

RelaxationLoop::RelaxationLoop(const Setting &setting, bool trusts_stored)
    : DiscreteMarch(setting, transient), transient(setting, work), schedule(settings, problem),
      strategy(setting.meshing.in_time(transient, limits)), trusts_stored(trusts_stored) {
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

std::vector<double> RelaxationLoop::holds_after(double time) {
  const double end = schedule.segment_end(time),
               slack = 1e-10 * (end - time) + 4 * problem.extent.instant(end);
  std::vector<double> holds;
  if (const FrameTimes frames(settings); frames.are_given)
    std::copy_if(frames.times.begin(), frames.times.end(), std::back_inserter(holds),
                 [&](double t) { return t > time + slack && t < end - slack; });
  holds.push_back(end);
  return holds;
}

// The age grows fourfold from step to step, but only twofold near a time that holds. The estimates
// are those of a step's end, so such a time never lies far before one.
Span RelaxationLoop::span_after(double from) const {
  constexpr double first = 1.0 / 256, near = 1.0 / 5, passed = 1.25;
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
  std::vector<RatiosAtTime> times;
  ErrorRatios worst;
  int count = 0;
  for (Span span = span_after(transient.time());; span = span_after(span.to)) {
    const bool is_last = span.to == relaxation->holds.back();
    const double hold =
        *std::lower_bound(relaxation->holds.begin(), relaxation->holds.end(), span.to);
    if (count++ % 2 == 0 || span.to == hold) {
      ErrorRatios ratios = judge(transient.attempt(span, relaxation), span.length()).ratios;
      // The goal leaves room for as many errors again from later meshes, of which there are none.
      const double part =
          1 / (1 - std::log((span.to - relaxation->start) / (hold - relaxation->start)));
      ratios.cells = scaled(part, std::move(ratios.cells));
      ratios.total *= part;
      times.push_back({ratios.cells, {}});
      if (ratios.total >= worst.total)
        worst = std::move(ratios);
    }
    if (is_last)
      break;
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
  relaxation.reset();
  if (work.steps == 0)
    transient.begin();
  else
    transient.open_segment();
  const double now = transient.time();
  while (strategy->refine_for_start(transient.goal.expected(now, now))) {
  }
  int pass = 0;
  do
    relaxation = std::make_shared<Relaxation>(
        transient.relax(holds_after(now), accuracy_on(transient.system->d.space)));
  while (refines(pass++));
}

StepReport RelaxationLoop::advance() {
  // A resumed run may have another end, or other output times.
  const std::vector<double> holds = holds_after(last_span.to);
  if (!relaxation || relaxation->holds.size() < holds.size() ||
      !std::equal(holds.rbegin(), holds.rend(), relaxation->holds.rbegin()))
    open_segment();
  const Span span = span_after(transient.time());
  Attempt attempt = transient.attempt(span, relaxation);
  Judged judged = judge(attempt, span.length());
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
  Relaxation kept = relaxation && !is_finished() ? *relaxation : Relaxation();
  if (snapshot.is_read())
    kept.directions = Basis(transient.system->d);
  kept.serialize(store, "relaxation");
  if (snapshot.is_read() && trusts_stored && !kept.holds.empty())
    relaxation = std::make_shared<Relaxation>(std::move(kept));
}

} // namespace zzheat
